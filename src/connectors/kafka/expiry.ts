import { sealValue, unsealValue } from '../../codec/envelope.js';
import { DataLossError } from '../../errors.js';
import type { ConnectorContext } from '../../plan/connector.js';
import type { ItemKey } from '../../state/store.js';

/**
 * Tells lost records from deleted offsets that never held one. A cursor rests on a record, so the transaction markers
 * after it stay past the cursor, and on a quiet topic retention takes them in the end.
 */
export class ExpiryWatch {
  /** Where each partition's stored gap ends. */
  private readonly gapEnds = new Map<string, number>();

  constructor(private readonly ledger: ConnectorContext['ledger']) {}

  /** Stores that the offsets from `from` up to `next` hold no record to read. */
  async noteGap(id: string, from: number, next: number): Promise<void> {
    if (next <= from || next === this.gapEnds.get(id)) return;
    const key = this.keyOf('gap', id);
    // A quiet job writes nothing, even from a new container.
    const [stored] = await this.ledger.store.get([key]);
    if ((stored?.version ?? 0) < next) {
      await this.ledger.store.raise(key, { version: next, bytes: sealValue('ledger', from, 0) });
    }
    this.gapEnds.set(id, next);
  }

  /** Fails once for each loss, as the ledger remembers, so that it is heard and the job can then go on. */
  async reportExpiry(id: string, offset: number, logStart: number): Promise<void> {
    const [gap] = await this.ledger.store.get([this.keyOf('gap', id)]);
    const from = gap && unsealValue<number>('ledger', gap.bytes) <= offset ? Math.max(offset, gap.version) : offset;
    if (from >= logStart) return;
    if (!(await this.ledger.store.raise(this.keyOf('expired', id), { version: logStart, bytes: new Uint8Array() })))
      return;
    throw new DataLossError(
      `Offsets ${from} to ${logStart - 1} of the Kafka partition ${id} were deleted before the job read them. ` +
        `Any records there are lost. The job's next run goes on from ${logStart}. Give the topic a longer retention.`,
    );
  }

  private keyOf(kind: 'gap' | 'expired', id: string): ItemKey {
    return { partition: this.ledger.partition, name: `kafka-${kind}-${id}` };
  }
}
