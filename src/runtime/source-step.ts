import { copyValue } from '../codec/copy.js';
import { isPlainObject } from '../codec/storable.js';
import { bytesOf } from '../formats/format.js';
import { checkRecordSize } from '../formats/record-limits.js';
import { isPast, type Position, type Source, type SourceRecord } from '../plan/source.js';
import type { Chain } from './chain.js';
import type { DeadLetterSubject, SourcePosition } from './dead-letters.js';
import type { Deadline } from './deadline.js';
import type { Draft } from './draft.js';
import type { SourceStart } from './manifest.js';
import { ReplayedRecord } from './replay-reader.js';

export interface SourceStepParts {
  readonly name: string;
  readonly partition: string;
  readonly source: Pick<Source<unknown>, 'unpack' | 'decode'>;
  readonly start: SourceStart | undefined;
  readonly chain: Chain;
  readonly maxOutboxBytes: number;
  readonly deadline: Deadline;
}

/** Pushes one partition's records through a chain, until they or the budget run out. */
export class SourceStep {
  private consumed = 0;

  constructor(private readonly parts: SourceStepParts) {}

  /** There is at least one record. */
  run(records: readonly SourceRecord[]): Draft {
    const { name, partition, chain } = this.parts;
    const first = (records[0] as SourceRecord).position;
    const last = records[this.consumeWithinBudget(records, first) - 1] as SourceRecord;
    const behindMs = last.arrivalMs === undefined ? undefined : Math.max(0, chain.effects.nowMs - last.arrivalMs);
    const origin = { source: name, partition, position: first };
    return { chain, consumed: this.consumed, origin, changes: { cursor: last.position, behindMs } };
  }

  /** Returns how many it got through. */
  private consumeWithinBudget(records: readonly SourceRecord[], first: Position): number {
    const { chain, maxOutboxBytes, deadline } = this.parts;
    const { effects } = chain;
    let count = 0;
    do {
      const record = records[count] as SourceRecord;
      effects.arrivalMs = record.arrivalMs ?? effects.nowMs;
      effects.outbox.originOffset = typeof first === 'number' ? Number(record.position) - first : count;
      if (!this.precedesStart(record)) this.consume(record);
    } while (++count < records.length && effects.outbox.bytes < maxOutboxBytes && !deadline.nearAfterRecord());
    return count;
  }

  private precedesStart({ position, arrivalMs }: SourceRecord): boolean {
    const { start, partition } = this.parts;
    if (!start) return false;
    const from = start.positions.get(partition);
    if (from !== undefined) return isPast(from, position);
    return start.arrivalMs !== undefined && arrivalMs !== undefined && arrivalMs < start.arrivalMs;
  }

  private consume(read: SourceRecord): void {
    const { source, chain } = this.parts;
    const record = originalOf(read);
    if (!source.unpack) {
      this.decode(read, record, undefined);
      return;
    }
    let parts: readonly SourceRecord[];
    try {
      parts = source.unpack(record);
    } catch (thrown) {
      this.consumed++;
      chain.effects.reject(chain.effects.save(), thrown, recordSubject(this.parts, read));
      return;
    }
    for (const [index, part] of parts.entries()) this.decode(read, part, part === record ? undefined : index);
  }

  private decode(read: SourceRecord, record: SourceRecord, subIndex: number | undefined): void {
    const { effects, head } = this.parts.chain;
    const savepoint = effects.save();
    this.consumed++;
    try {
      effects.timestamp = undefined;
      checkRecordSize(record.data);
      this.parts.source.decode(record, head.emit);
    } catch (thrown) {
      effects.reject(savepoint, thrown, recordSubject(this.parts, read, record, subIndex));
    }
  }
}

export function originalOf(record: SourceRecord): SourceRecord {
  return record instanceof ReplayedRecord ? record.original : record;
}

/** What a dead letter says of `record`, which is the one that was `read` or a part of it. */
export function recordSubject(
  { name, partition }: Pick<SourceStepParts, 'name' | 'partition'>,
  read: SourceRecord,
  record = originalOf(read),
  subIndex?: number,
): DeadLetterSubject {
  const at: SourcePosition =
    read instanceof ReplayedRecord ? read.at : { source: name, partition, position: read.position };
  return {
    kind: 'record',
    at: subIndex === undefined ? at : { ...at, subIndex },
    bytes: record.data === null ? null : new Uint8Array(bytesOf(record.data)),
    fields: storableFields(record),
  };
}

function storableFields(record: SourceRecord): Omit<SourceRecord, 'data'> | undefined {
  const { data: _, ...fields } = record;
  try {
    return isPlainObject(record) ? copyValue(fields) : undefined;
  } catch {
    return undefined;
  }
}
