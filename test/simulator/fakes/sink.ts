import assert from 'node:assert/strict';
import type { Delivery, Sink } from '../../../src/plan/sink.js';
import type { History } from '../history.js';
import type { Caller, Network } from './network.js';

interface Received {
  readonly delivery: Delivery<unknown>;
  /** How many of its rows have been dealt with. */
  written: number;
}

/** A destination that keeps each (task, epoch, index) once, and holds the runtime to all that `Delivery` promises. */
export class FakeSink {
  private readonly arrivals: { readonly row: unknown; readonly epoch: number }[] = [];
  /** A task that begins again from nothing abandons what it was delivering, so each of its eras is judged alone. */
  private readonly byEra = new Map<string, Received[]>();

  constructor(
    private readonly name: string,
    private readonly network: Network,
    private readonly history: History,
  ) {}

  /** All but those from before the last reset, after which the job owes every result again. */
  get rows(): unknown[] {
    return this.arrivals.filter(({ epoch }) => !this.history.isUndone(epoch)).map(({ row }) => row);
  }

  connectorFor(caller: Caller): Sink<unknown> {
    const { network } = this;
    const write = async (delivery: Delivery<unknown>): Promise<void> => {
      const { rows, task, epoch } = delivery;
      const refused = rows.flatMap((row, index) => (isRefused(row) ? { index, reason: 'Refused.' } : []));
      if (refused.length > 0) await delivery.reject(refused);
      await network.call(caller, {
        kind: 'write',
        target: `${this.name}: ${task} epoch ${epoch}`,
        apply: () => this.receive(delivery, rows.length),
        applyPart: () => this.receive(delivery, network.random.between(0, rows.length)),
      });
    };
    return { description: { kind: 'simulated' }, encode: (value) => value, openWriter: () => ({ write }) };
  }

  private receive(delivery: Delivery<unknown>, count: number): void {
    const received = this.earlierTryOf(delivery) ?? this.admit(delivery);
    for (const row of delivery.rows.slice(received.written, count))
      if (!isRefused(row)) this.arrivals.push({ row, epoch: delivery.epoch });
    received.written = Math.max(received.written, count);
  }

  private earlierTryOf(delivery: Delivery<unknown>): Received | undefined {
    const earlier = this.eraOf(delivery).find((received) => received.delivery.epoch === delivery.epoch);
    if (earlier) {
      const contentOf = ({ instance, committedAtMs, rows }: Delivery<unknown>) => ({ instance, committedAtMs, rows });
      const message = `${this.describe(delivery)} changed between two tries.`;
      assert.deepEqual(contentOf(delivery), contentOf(earlier.delivery), message);
    }
    return earlier;
  }

  private admit(delivery: Delivery<unknown>): Received {
    const earlier = this.eraOf(delivery);
    const last = earlier.at(-1);
    if (last) {
      const what = this.describe(delivery);
      assert(last.delivery.epoch < delivery.epoch, `${what} was first tried after a later one.`);
      assert(last.delivery.committedAtMs < delivery.committedAtMs, `${what} has no later time than the one before.`);
      assert(last.written === last.delivery.rows.length, `${what} came before the last was written in full.`);
    }
    const received = { delivery, written: 0 };
    earlier.push(received);
    return received;
  }

  private eraOf({ task, epoch }: Delivery<unknown>): Received[] {
    const era = `${task} ${this.history.eraOf(task, epoch)}`;
    const received = this.byEra.get(era) ?? [];
    this.byEra.set(era, received);
    return received;
  }

  private describe({ task, epoch }: Delivery<unknown>): string {
    return `The delivery to '${this.name}' of ${task}, epoch ${epoch},`;
  }
}

function isRefused(row: unknown): boolean {
  return (row as { refuse?: unknown } | null)?.refuse === true;
}
