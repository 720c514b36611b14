import TinyQueue from 'tinyqueue';
import { NO_BYTES } from '../codec/bytes.js';
import { fromSortable, SORTABLE_LENGTH, sortableNumber } from '../codec/sortable.js';
import type { TimeDomain } from '../operators/operator.js';
import type { BlockWriter } from './block.js';
import { columnsOf } from './columns.js';
import { compareTimers, type KeyedTimer, Moment, type QueuedTimer } from './moment.js';
import { RowName } from './row-name.js';
import { keyTextOfRow, TIMER_ROWS, timeOfRow } from './rows.js';
import type { StateTree } from './tree.js';

const BLOCKS_PER_PAGE = 16;

/** A row of the tree, with the time and key that it names. */
interface Boundary {
  readonly row: string;
  readonly time: number;
  readonly keyText: string;
}

/**
 * One time domain's timers, in order. They are rows of the tree, named by time and key, with a column per namespace.
 * Memory has the earliest, and whatever has changed since the last commit.
 */
export class TimerQueue {
  private readonly moments = new Map<number, Moment>();
  /** The moments that have timers waiting. */
  private heap = new TinyQueue<Moment>([], byTime);
  private changed: QueuedTimer[] = [];
  private inMemory = 0;
  /** Every timer below this row is in memory. `undefined` when all are. */
  private unreadFrom: Boundary | undefined;

  /** No timer lies below `floor`, so a scan need not wade through the tombstones of those that have fired. */
  constructor(
    private readonly tree: StateTree,
    private readonly domain: TimeDomain,
    floor: string | undefined,
  ) {
    this.unreadFrom = boundaryAt(floor);
  }

  /** A row that no timer lies below, or `undefined` if there are none. */
  get floor(): string | undefined {
    const moment = this.earliest();
    const own = moment && this.prefixOf(moment.time) + moment.keyFloor;
    const unread = this.unreadFrom?.row;
    return own === undefined || (unread !== undefined && unread < own) ? unread : own;
  }

  register(keyText: string, time: number, namespace: string): void {
    const moment = this.momentAt(time);
    const timer = moment.find(keyText, namespace) ?? this.admit(moment, keyText, namespace);
    if (timer.live) return;
    this.revive(moment, timer);
    this.noteChange(timer);
  }

  delete(keyText: string, time: number, namespace: string): void {
    const timer = this.moments.get(time)?.find(keyText, namespace);
    if (timer?.live) this.cancel(timer);
    else if (!timer && !this.isRead(time, keyText))
      this.noteChange(this.admit(this.momentAt(time), keyText, namespace));
  }

  /** Whether a timer may be due at `time`. If `peek` has none, `readPage` will tell. */
  mayHaveDue(time: number): boolean {
    const moment = this.earliest();
    return (
      (moment !== undefined && moment.time <= time) || (this.unreadFrom !== undefined && this.unreadFrom.time <= time)
    );
  }

  /** The earliest timer, if it is in memory. */
  peek(): KeyedTimer | undefined {
    const moment = this.earliest();
    if (!moment || (this.unreadFrom && this.unreadFrom.time < moment.time)) return undefined;
    const timer = moment.first();
    return this.isRead(timer.time, timer.keyText) ? timer : undefined;
  }

  /** Removes the timer that `peek` gave. */
  pop(): void {
    const moment = this.earliest();
    if (moment) this.cancel(moment.first());
  }

  /** Brings the next timers into memory. A page may hold nothing but tombstones. */
  async readPage(): Promise<void> {
    if (!this.unreadFrom) return;
    let [lastTime, moment]: [string?, Moment?] = [];
    const next = await this.tree.scan(this.unreadFrom.row, TIMER_ROWS[this.domain][1], BLOCKS_PER_PAGE, (row) => {
      const time = row.name.text(1, 1 + SORTABLE_LENGTH);
      if (!moment || time !== lastTime) moment = this.momentAt(fromSortable(time));
      lastTime = time;
      const keyText = row.name.text(1 + SORTABLE_LENGTH);
      for (const namespace of columnsOf(row).keys()) {
        if (!moment.find(keyText, namespace)) this.revive(moment, this.admit(moment, keyText, namespace));
      }
    });
    this.unreadFrom = boundaryAt(next);
  }

  /** The keys of about the first `limit` timers in memory that are due at `time`, starting with `peek`'s. */
  dueKeys(time: number, limit: number): string[] {
    const keyTexts: string[] = [];
    const readUntil = Math.min(time, this.unreadFrom?.time ?? time);
    for (const moment of this.heap.data.filter((candidate) => candidate.time <= readUntil).sort(byTime)) {
      moment.collectKeys(keyTexts, limit);
    }
    return keyTexts;
  }

  /** Writes what has changed since the last flush, and forgets the timers in memory if there are more than `limit`. */
  flush(changes: BlockWriter, limit: number): void {
    const written = this.changed.filter(({ live, mayBeStored }) => live || mayBeStored).sort(compareTimers);
    const name = new RowName();
    for (let start = 0, end = 0; start < written.length; start = end) {
      const { time, keyText } = written[start] as QueuedTimer;
      while (written[end]?.keyText === keyText && written[end]?.time === time) end++;
      changes.startRow(name.set(this.prefixOf(time), keyText), end - start);
      for (let at = start; at < end; at++) {
        const { namespace, live } = written[at] as QueuedTimer;
        changes.addColumn(namespace, live ? NO_BYTES : null);
      }
    }
    for (const timer of this.changed) this.settle(timer);
    this.changed = [];
    if (this.inMemory > limit || this.heap.length > limit) this.forgetAll();
  }

  private settle(timer: QueuedTimer): void {
    timer.changed = false;
    timer.mayBeStored = timer.live;
    if (timer.live) return;
    this.inMemory--;
    timer.moment.forget(timer);
    if (timer.moment.isEmpty) this.moments.delete(timer.time);
  }

  private forgetAll(): void {
    this.unreadFrom = boundaryAt(this.floor);
    this.moments.clear();
    this.heap = new TinyQueue<Moment>([], byTime);
    this.inMemory = 0;
  }

  private earliest(): Moment | undefined {
    for (let moment = this.heap.peek(); moment; moment = this.heap.peek()) {
      if (moment.waiting > 0) return moment;
      moment.inHeap = false;
      this.heap.pop();
    }
    return undefined;
  }

  private momentAt(time: number): Moment {
    let moment = this.moments.get(time);
    if (!moment) {
      moment = new Moment(this.domain, time + 0);
      this.moments.set(time, moment);
    }
    return moment;
  }

  private admit(moment: Moment, keyText: string, namespace: string): QueuedTimer {
    this.inMemory++;
    return moment.admit(keyText, namespace, !this.isRead(moment.time, keyText));
  }

  private revive(moment: Moment, timer: QueuedTimer): void {
    moment.revive(timer);
    if (!moment.inHeap) this.heap.push(moment);
    moment.inHeap = true;
  }

  private cancel(timer: QueuedTimer): void {
    timer.moment.cancel(timer);
    this.noteChange(timer);
  }

  private noteChange(timer: QueuedTimer): void {
    if (!timer.changed) this.changed.push(timer);
    timer.changed = true;
  }

  private isRead(time: number, keyText: string): boolean {
    const { unreadFrom } = this;
    return !unreadFrom || time < unreadFrom.time || (time === unreadFrom.time && keyText < unreadFrom.keyText);
  }

  private prefixOf(time: number): string {
    return TIMER_ROWS[this.domain][0] + sortableNumber(time);
  }
}

function boundaryAt(row: string | undefined): Boundary | undefined {
  return row === undefined ? undefined : { row, time: timeOfRow(row), keyText: keyTextOfRow(row) };
}

function byTime(a: Moment, b: Moment): number {
  return a.time < b.time ? -1 : a.time > b.time ? 1 : 0;
}
