import { encodeKey } from '../../codec/key.js';
import type { Operator, OperatorContext, StreamEvent } from '../operator.js';
import { afterOf, beforeOf, type Clock, emitChange, pick, type Row, type RowChange } from './change.js';
import type { JoinRules } from './join-rules.js';

/** An outside table. `read` is apart from `find` so that a row that cannot be read fails one record, not the batch. */
export interface RowFinder<Found> {
  find(keys: readonly Row[]): Promise<readonly (readonly Found[])[]>;
  read(found: Found, clock: Clock): Row;
  close(): Promise<void>;
}

/** Joins each row with what an outside table holds now. A batch asks for each of its keys once. */
export class LookupJoin<Found> implements Operator {
  private found = new Map<string, readonly Found[]>();

  constructor(
    private readonly rules: JoinRules,
    private readonly key: readonly number[],
    private readonly table: RowFinder<Found>,
  ) {}

  async prepare(events: readonly StreamEvent[]): Promise<void> {
    const keys = new Map<string, Row>();
    for (const { value } of events) {
      for (const row of [beforeOf(value as RowChange), afterOf(value as RowChange)]) {
        if (row && this.rules.canMatch(0, row)) keys.set(encodeKey(pick(row, this.key)), pick(row, this.key));
      }
    }
    const rows = keys.size > 0 ? await this.table.find([...keys.values()]) : [];
    this.found = new Map([...keys.keys()].map((text, index) => [text, rows[index] ?? []]));
  }

  process({ value, timestamp }: StreamEvent, context: OperatorContext): void {
    for (const row of this.join(beforeOf(value as RowChange), context)) emitChange(context, row, null, timestamp);
    for (const row of this.join(afterOf(value as RowChange), context)) context.emit(row, timestamp);
  }

  close(): Promise<void> {
    return this.table.close();
  }

  private join(row: Row | null, clock: Clock): Row[] {
    if (!row) return [];
    const matches = (this.found.get(encodeKey(pick(row, this.key))) ?? [])
      .map((found) => this.rules.match(0, row, this.table.read(found, clock), clock))
      .filter((joined) => joined !== null);
    const alone = this.rules.alone(0, row, matches.length > 0);
    return alone ? [alone] : matches;
  }
}
