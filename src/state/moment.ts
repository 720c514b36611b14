import type { TimeDomain, Timer } from '../operators/operator.js';
import { countLeading } from './search.js';
import { SmallMap } from './small-map.js';

export interface KeyedTimer extends Timer {
  readonly keyText: string;
}

/** A timer that is set, or one that is not but of which the tree may have yet to hear. */
export interface QueuedTimer extends KeyedTimer {
  readonly moment: Moment;
  live: boolean;
  /** Whether it has a place in its moment's line, where it stays for a while after it is cancelled. */
  inLine: boolean;
  mayBeStored: boolean;
  /** Since the last commit. */
  changed: boolean;
  /** The key's next timer at this time. */
  sibling: QueuedTimer | undefined;
}

/** The timers in memory for one time. Windows give many keys the same, so they are sorted only once they are due. */
export class Moment {
  /** How many are live. */
  waiting = 0;
  inHeap = false;
  private readonly byKey = new SmallMap<QueuedTimer>();
  /** Once sorted, the first to fire is last. */
  private line: QueuedTimer[] = [];
  private sorted = false;

  constructor(
    private readonly domain: TimeDomain,
    readonly time: number,
  ) {}

  get isEmpty(): boolean {
    return this.byKey.size === 0;
  }

  /** No live timer's key is below this. */
  get keyFloor(): string {
    return this.sorted ? this.first().keyText : '';
  }

  find(keyText: string, namespace: string): QueuedTimer | undefined {
    let timer = this.byKey.get(keyText);
    while (timer && timer.namespace !== namespace) timer = timer.sibling;
    return timer;
  }

  /** Adds a timer that is not live yet. */
  admit(keyText: string, namespace: string, mayBeStored: boolean): QueuedTimer {
    const { domain, time } = this;
    const first = this.byKey.get(keyText);
    const sibling = first?.sibling;
    const timer = {
      domain,
      time,
      namespace,
      keyText,
      moment: this,
      live: false,
      inLine: false,
      mayBeStored,
      changed: false,
      sibling,
    };
    if (first) first.sibling = timer;
    else this.byKey.add(keyText, timer);
    return timer;
  }

  revive(timer: QueuedTimer): void {
    timer.live = true;
    this.waiting++;
    if (timer.inLine) return;
    timer.inLine = true;
    // A firing timer may set another for the same time, which mostly belongs at the front. A page does not.
    if (this.sorted && !timer.mayBeStored) {
      this.line.splice(
        countLeading(this.line, (other) => compareTimers(other, timer) > 0),
        0,
        timer,
      );
    } else {
      this.line.push(timer);
      this.sorted = false;
    }
  }

  cancel(timer: QueuedTimer): void {
    timer.live = false;
    if (--this.waiting < this.line.length / 4) this.dropCancelled();
  }

  /** Lets go of a timer that is not live. */
  forget(timer: QueuedTimer): void {
    let before = this.byKey.get(timer.keyText) as QueuedTimer;
    if (before === timer) {
      this.byKey.remove(timer.keyText);
      if (timer.sibling) this.byKey.add(timer.keyText, timer.sibling);
      return;
    }
    while (before.sibling !== timer) before = before.sibling as QueuedTimer;
    before.sibling = timer.sibling;
  }

  /** The first live timer, of which there must be one. */
  first(): QueuedTimer {
    if (!this.sorted) this.line.sort((a, b) => compareTimers(b, a));
    this.sorted = true;
    for (;;) {
      const timer = this.line[this.line.length - 1] as QueuedTimer;
      if (timer.live) return timer;
      timer.inLine = false;
      this.line.pop();
    }
  }

  /** Adds live timers' keys, the first to fire first if that is known, until there are `limit`. */
  collectKeys(keyTexts: string[], limit: number): void {
    for (let at = this.line.length - 1; at >= 0 && keyTexts.length < limit; at--) {
      const { live, keyText } = this.line[at] as QueuedTimer;
      if (live) keyTexts.push(keyText);
    }
  }

  private dropCancelled(): void {
    for (const timer of this.line) timer.inLine = timer.live;
    this.line = this.line.filter(({ live }) => live);
    if (this.waiting === 0) this.sorted = false;
  }
}

/** The order of the rows, so that it makes no difference which timers happen to be in memory. */
export function compareTimers(a: KeyedTimer, b: KeyedTimer): number {
  if (a.time !== b.time) return a.time < b.time ? -1 : 1;
  if (a.keyText < b.keyText) return -1;
  if (a.keyText !== b.keyText) return 1;
  return a.namespace < b.namespace ? -1 : a.namespace === b.namespace ? 0 : 1;
}
