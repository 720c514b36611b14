import TinyQueue from 'tinyqueue';

export const START_MS = Date.UTC(2025, 0, 1);

interface Scheduled {
  readonly atMs: number;
  readonly order: number;
  readonly action: () => void;
}

/** Simulated time. It takes one action at a time, and lets all that the action woke run until it waits again. */
export class Scheduler {
  nowMs = START_MS;
  /** How many actions have been taken. Unlike the time, it orders any two of them. */
  turn = 0;
  private scheduled = 0;
  private failure: { readonly error: unknown } | undefined;
  private readonly queue = new TinyQueue<Scheduled>([], (a, b) => a.atMs - b.atMs || a.order - b.order);

  /** Without `print`, nothing is traced. */
  constructor(private readonly print?: (line: string) => void) {}

  after(delayMs: number, action: () => void): void {
    this.queue.push({ atMs: this.nowMs + delayMs, order: this.scheduled++, action });
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  /** Ends the run from anywhere, even from code whose errors the runtime would catch. */
  fail(error: unknown): void {
    this.failure ??= { error };
  }

  trace(line: () => string): void {
    this.print?.(`${((this.nowMs - START_MS) / 1000).toFixed(3).padStart(8)}  ${line()}`);
  }

  async runUntil(done: () => boolean): Promise<void> {
    await Promise.resolve();
    for (;;) {
      // Queued from a microtask, a tick runs only once no microtask is left.
      await new Promise((resolve) => process.nextTick(resolve));
      if (this.failure) throw this.failure.error;
      if (done()) return;
      const next = this.queue.pop();
      if (!next) throw new Error('Nothing is left to happen, and the run is not over.');
      this.nowMs = next.atMs;
      this.turn++;
      next.action();
    }
  }
}
