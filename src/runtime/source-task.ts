import { bytesOf } from '../formats/format.js';
import { checkRecordSize } from '../formats/record-limits.js';
import type { SourceStage } from '../plan/plan.js';
import { isPast, type Source, type SourceRecord } from '../plan/source.js';
import { Chain } from './chain.js';
import { sourceOf } from './connectors.js';
import { coordinate } from './coordinator.js';
import type { DeadLetterSubject } from './dead-letters.js';
import { type Deadline, DeadlineError } from './deadline.js';
import { beginStep, type Draft } from './draft.js';
import type { Head } from './head.js';
import { taskId } from './keys.js';
import type { Services } from './services.js';
import { type Outcome, Task } from './task.js';

/** A partition has records, but its parents have yet to be read to their ends. The batch is to be tried again. */
export class UnlistedPartitionError extends Error {
  override name = 'UnlistedPartitionError';
}

/** Reads one partition: skips what its cursor has passed, and pushes the rest through the stage's chain. */
export class SourceTask {
  private readonly task: Task<undefined>;
  private readonly source: Source<unknown>;
  private chain: Chain | undefined;

  constructor(
    private readonly services: Services,
    private readonly stage: SourceStage,
    private readonly partition: string,
  ) {
    this.task = new Task(services, stage, taskId(stage, partition), () => undefined);
    this.source = sourceOf(stage);
  }

  /** Resolves once all of the records have been committed and delivered. */
  async run(records: readonly SourceRecord[], deadline: Deadline): Promise<void> {
    for (let coordinated = false; ; ) {
      const result = await this.task.step(({ head }) => this.compute(head, records, deadline));
      if (result === 'done') return;
      if (result === 'more' && deadline.near)
        throw new DeadlineError(`${this.task.id} ran out of time with records left.`);
      if (result === 'more') continue;
      if (coordinated) {
        throw new UnlistedPartitionError(`${this.task.id} must wait until its parents have been read to their ends.`);
      }
      await coordinate(this.services, this.stage);
      coordinated = true;
    }
  }

  async close(): Promise<void> {
    await this.chain?.close();
  }

  private async compute(
    head: Head,
    records: readonly SourceRecord[],
    deadline: Deadline,
  ): Promise<Outcome<'done' | 'more' | 'unlisted'>> {
    const unread = pastCursor(records, head);
    if (unread.length === 0) return { result: 'done' };
    const { partitions } = await this.services.table.roster(this.stage);
    const subtaskIndex = partitions.findIndex(({ id }) => id === this.partition);
    if (subtaskIndex < 0) return { result: 'unlisted' };

    this.chain ??= await this.openChain(subtaskIndex, partitions.length);
    const batch = unread.slice(0, this.services.tuning.maxEventsPerStep);
    await this.source.prepare?.(batch);
    const draft = this.consume(this.chain, head, batch, deadline);
    return { result: draft.changes.cursor === unread.at(-1)?.position ? 'done' : 'more', draft };
  }

  private async openChain(subtaskIndex: number, parallelism: number): Promise<Chain> {
    const info = { job: this.services.plan.name, stage: this.stage.id, subtaskIndex, parallelism };
    const chain = new Chain(this.stage, this.task.id, info);
    await chain.open();
    return chain;
  }

  private consume(chain: Chain, head: Head, records: readonly SourceRecord[], deadline: Deadline): Draft {
    const effects = beginStep(this.services, this.stage, this.task.id, chain, head);
    const { position: first } = records[0] as SourceRecord;
    let [cursor, consumed, index] = [first, 0, 0];
    for (const record of records) {
      cursor = record.position;
      effects.arrivalMs = record.arrivalMs ?? effects.nowMs;
      effects.outbox.originOffset = typeof cursor === 'number' ? cursor - Number(first) : index++;
      consumed += this.source.unpack
        ? this.consumeAggregate(chain, record)
        : this.consumeRecord(chain, record, undefined);
      if (effects.outbox.bytes >= this.services.tuning.maxOutboxBytesPerStep || deadline.nearAfterRecord()) break;
    }
    const origin = { source: this.stage.node.name, partition: this.partition, position: first };
    return { chain, consumed, origin, changes: { cursor } };
  }

  /** Returns how many records it held. */
  private consumeAggregate(chain: Chain, aggregate: SourceRecord): number {
    let records: readonly SourceRecord[];
    try {
      records = this.source.unpack?.(aggregate) ?? [];
    } catch (thrown) {
      chain.effects.reject(chain.effects.save(), thrown, this.subjectOf(aggregate, undefined));
      return 1;
    }
    for (const [index, record] of records.entries())
      this.consumeRecord(chain, record, record === aggregate ? undefined : index);
    return records.length;
  }

  private consumeRecord({ effects, head }: Chain, record: SourceRecord, subIndex: number | undefined): 1 {
    const savepoint = effects.save();
    try {
      effects.timestamp = undefined;
      checkRecordSize(record.data);
      this.source.decode(record, head.emit);
    } catch (thrown) {
      effects.reject(savepoint, thrown, this.subjectOf(record, subIndex));
    }
    return 1;
  }

  private subjectOf({ position, data }: SourceRecord, subIndex: number | undefined): DeadLetterSubject {
    const at = { source: this.stage.node.name, partition: this.partition, position };
    return {
      kind: 'record',
      at: subIndex === undefined ? at : { ...at, subIndex },
      bytes: data === null ? null : new Uint8Array(bytesOf(data)),
    };
  }
}

/** The records that take the cursor forward, which leaves out repeats within the batch too. */
function pastCursor(records: readonly SourceRecord[], head: Head): SourceRecord[] {
  let { cursor } = head;
  return records.filter(({ position }) => {
    const past = isPast(position, cursor);
    if (past) cursor = position;
    return past;
  });
}
