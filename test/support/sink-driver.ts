import { randomUUID } from 'node:crypto';
import { copyValue } from '../../src/codec/copy.js';
import { HeadwaterError, messageOf } from '../../src/errors.js';
import type { ConnectorContext } from '../../src/plan/connector.js';
import type { Delivery, Sink, SinkWriter } from '../../src/plan/sink.js';
import { MemoryStore } from '../../src/state/memory-store.js';
import { eventually } from './servers/index.js';

let lastCommitMs = 0;

/** Plays the runtime's part towards one sink: it commits values as deliveries, and keeps the dead letters. */
export class SinkDriver<T> {
  readonly context: ConnectorContext;
  private readonly reasons = new Map<string, string>();
  private readonly writers: SinkWriter<unknown>[] = [];
  private epoch = 0;

  constructor(
    private readonly sink: Sink<T>,
    context: Partial<ConnectorContext> = {},
  ) {
    const ledger = { store: new MemoryStore(), partition: 'ledger' };
    this.context = { job: 'contract', instance: randomUUID().slice(0, 13), name: 'out', ledger, ...context };
  }

  /** Why each dead-lettered value was refused, once each. */
  get deadLetters(): string[] {
    return [...this.reasons.values()];
  }

  /** A writer that shares nothing with the others, as in another container. */
  async open(): Promise<SinkWriter<unknown>> {
    const writer = await this.sink.openWriter(this.context);
    this.writers.push(writer);
    return writer;
  }

  /** The task's next delivery. Epochs leave gaps, and soon gain a digit. */
  async commit(values: readonly T[], subtaskIndex = 0): Promise<Delivery<unknown>> {
    await this.sink.prepare?.();
    this.epoch += 4;
    lastCommitMs = Math.max(Date.now(), lastCommitMs + 1);
    const { epoch, reasons } = this;
    const rows = values.flatMap((value, index) => {
      try {
        return [copyValue(this.sink.encode(value, { timestamp: undefined, subtaskIndex, parallelism: 2 }))];
      } catch (thrown) {
        reasons.set(`${epoch}/value ${index}`, messageOf(thrown));
        return [];
      }
    });
    return {
      instance: this.context.instance,
      task: `stage/${subtaskIndex}`,
      epoch,
      committedAtMs: lastCommitMs,
      rows,
      async reject(rejections) {
        for (const { index, reason } of rejections) reasons.set(`${epoch}/row ${index}`, reason);
      },
    };
  }

  /** Commits the values and writes them with the latest writer, in one try. */
  async send(values: readonly T[]): Promise<void> {
    await (this.writers.at(-1) ?? (await this.open())).write(await this.commit(values));
  }

  /** Tells the latest writer that the job has ended. */
  async finish(): Promise<void> {
    await this.writers.at(-1)?.finish?.();
  }

  async close(): Promise<void> {
    await Promise.all(this.writers.splice(0).map((writer) => writer.close?.()));
  }
}

/** Writes as the runtime does: again after any failure, but for a `HeadwaterError`. */
export async function writeWithRetries(writer: SinkWriter<unknown>, delivery: Delivery<unknown>): Promise<void> {
  const fatal = await eventually(() =>
    writer.write(delivery).catch((thrown) => {
      if (thrown instanceof HeadwaterError) return thrown;
      throw thrown;
    }),
  );
  if (fatal) throw fatal;
}
