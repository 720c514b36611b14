import type { Network } from './network.js';

const MAX_OUTAGE_MS = 15_000;
const RETRY = { firstDelayMs: 200, maxDelayMs: 8000 };

/** Runs a function on the records at [from, to), and answers whether it succeeded in time. */
type Invoke = (from: number, to: number) => Promise<boolean>;

/** An event source mapping on one shard. It offers records in order, at least once, and never waits for a parent. */
export class Trigger {
  private available = 0;
  private next = 0;
  private polling = false;

  constructor(
    private readonly network: Network,
    private readonly maxPollDelayMs: number,
    private readonly invoke: Invoke,
  ) {}

  get idle(): boolean {
    return !this.polling;
  }

  /** The shard has one more record. */
  notify(): void {
    this.available++;
    this.wake();
  }

  /** Goes back, as a mapping that is made anew does. */
  replay(): void {
    const { random } = this.network;
    this.next = random.chance(0.5) ? 0 : random.between(0, this.next);
    this.wake();
  }

  private wake(): void {
    if (this.polling) return;
    this.polling = true;
    this.poll().catch((error) => this.network.scheduler.fail(error));
  }

  private async poll(): Promise<void> {
    const { network } = this;
    const { random, scheduler } = network;
    for (let failures = 0; this.next < this.available; ) {
      const outageMs = network.strikes('triggerOutage') ? random.between(0, MAX_OUTAGE_MS) : 0;
      const backOffMs = failures > 0 ? Math.min(RETRY.maxDelayMs, RETRY.firstDelayMs * 2 ** failures) : 0;
      await scheduler.sleep(outageMs + random.between(1, backOffMs || this.pollDelayMs()));
      const [from, to] = [this.next, this.batchEnd()];
      if (network.strikes('doubleInvocation')) void this.invoke(from, this.batchEnd());
      const succeeded = await this.invoke(from, to);
      failures = succeeded ? 0 : failures + 1;
      if (succeeded && this.next === from) this.next = network.strikes('redelivery') ? random.between(from, to) : to;
    }
    this.polling = false;
  }

  private pollDelayMs(): number {
    return this.network.stormy ? this.maxPollDelayMs : Math.min(this.maxPollDelayMs, 500);
  }

  private batchEnd(): number {
    return Math.min(this.available, this.next + this.network.random.between(1, this.network.settings.maxBatch));
  }
}
