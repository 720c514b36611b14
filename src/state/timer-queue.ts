import TinyQueue from 'tinyqueue';
import { sortableNumber } from '../codec/sortable.js';
import type { TimeDomain, Timer } from '../operators/operator.js';
import { keyTextOfRow, TIMER_ROWS, timeOfRow } from './rows.js';
import type { StateTree } from './tree.js';

export interface KeyedTimer extends Timer {
  readonly keyText: string;
}

interface QueuedTimer extends KeyedTimer {
  readonly row: string;
  cancelled: boolean;
}

const PRESENT = new Uint8Array();
const BLOCKS_PER_PAGE = 8;

/**
 * One time domain's timers, in order. They are rows of the tree, named by time and key, with a column per namespace.
 * Only the earliest are in memory.
 */
export class TimerQueue {
  private heap = new TinyQueue<QueuedTimer>([], compareTimers);
  private readonly queued = new Map<string, QueuedTimer>();
  /** Every timer below this row is in the heap. `undefined` when all are. */
  private unreadFrom: string | undefined;

  /** No timer lies below `floor`, so a scan need not wade through the tombstones of those that have fired. */
  constructor(
    private readonly tree: StateTree,
    private readonly domain: TimeDomain,
    floor: string | undefined,
  ) {
    this.unreadFrom = floor;
  }

  /** A row that no timer lies below, or `undefined` if there are none. */
  get floor(): string | undefined {
    return this.earliest()?.row ?? this.unreadFrom;
  }

  register(keyText: string, time: number, namespace: string): void {
    const row = this.rowOf(keyText, time);
    if (this.queued.has(idOf(row, namespace))) return;
    this.tree.write(row, namespace, PRESENT);
    if (this.isRead(row)) this.enqueue(row, keyText, time, namespace);
  }

  delete(keyText: string, time: number, namespace: string): void {
    const row = this.rowOf(keyText, time);
    const timer = this.queued.get(idOf(row, namespace));
    if (timer) this.remove(timer);
    else if (!this.isRead(row)) this.tree.write(row, namespace, null);
  }

  /** Whether a timer may be due at `time`. If `peek` has none, `readPage` will tell. */
  mayHaveDue(time: number): boolean {
    const earliest = this.earliest();
    if (earliest) return earliest.time <= time;
    return this.unreadFrom !== undefined && timeOfRow(this.unreadFrom) <= time;
  }

  /** The earliest timer in memory. */
  peek(): KeyedTimer | undefined {
    return this.earliest();
  }

  /** Removes the timer that `peek` gave. */
  pop(): void {
    const earliest = this.earliest();
    if (earliest) this.remove(earliest);
  }

  /** Brings the next timers into memory. A page may hold nothing but tombstones. */
  async readPage(): Promise<void> {
    if (this.unreadFrom === undefined) return;
    const { rows, next } = await this.tree.scan(this.unreadFrom, TIMER_ROWS[this.domain][1], BLOCKS_PER_PAGE);
    for (const [row, columns] of rows) {
      for (const [namespace, value] of columns) {
        if (value) this.enqueue(row, keyTextOfRow(row), timeOfRow(row), namespace);
      }
    }
    this.unreadFrom = next;
  }

  /** The keys of the first `limit` timers in memory that are due at `time`. */
  dueKeys(time: number, limit: number): string[] {
    const due = this.heap.data.filter((timer) => !timer.cancelled && timer.time <= time);
    if (due.length > limit) due.sort(compareTimers);
    return due.slice(0, limit).map(({ keyText }) => keyText);
  }

  /** Forgets the timers in memory if there are more than `limit`. They are read again when they fall due. */
  trim(limit: number): void {
    if (this.heap.length <= limit) return;
    this.unreadFrom = this.floor;
    this.heap = new TinyQueue<QueuedTimer>([], compareTimers);
    this.queued.clear();
  }

  private earliest(): QueuedTimer | undefined {
    while (this.heap.peek()?.cancelled) this.heap.pop();
    return this.heap.peek();
  }

  private isRead(row: string): boolean {
    return this.unreadFrom === undefined || row < this.unreadFrom;
  }

  private rowOf(keyText: string, time: number): string {
    return TIMER_ROWS[this.domain][0] + sortableNumber(time) + keyText;
  }

  private enqueue(row: string, keyText: string, time: number, namespace: string): void {
    const timer: QueuedTimer = { domain: this.domain, time, namespace, keyText, row, cancelled: false };
    this.queued.set(idOf(row, namespace), timer);
    this.heap.push(timer);
  }

  private remove(timer: QueuedTimer): void {
    timer.cancelled = true;
    this.queued.delete(idOf(timer.row, timer.namespace));
    this.tree.write(timer.row, timer.namespace, null);
  }
}

function idOf(row: string, namespace: string): string {
  return `${namespace.length}:${namespace}${row}`;
}

/** The order of the rows, so that it makes no difference which timers happen to be in memory. */
function compareTimers(a: KeyedTimer, b: KeyedTimer): number {
  if (a.time !== b.time) return a.time < b.time ? -1 : 1;
  if (a.keyText !== b.keyText) return a.keyText < b.keyText ? -1 : 1;
  if (a.namespace !== b.namespace) return a.namespace < b.namespace ? -1 : 1;
  return 0;
}
