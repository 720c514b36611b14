import { encodeKey } from '../../codec/key.js';
import type { Operator, OperatorContext, StreamEvent } from '../operator.js';
import { afterOf, beforeOf, type Clock, emitChange, pick, type Row, type RowChange } from './change.js';
import type { JoinRules } from './join-rules.js';

/** The rows of an outside table, by the text of their keys. */
export type RowsByKey<Found> = ReadonlyMap<string, readonly Found[]>;

/** An outside table: one that is asked for some keys at a time, or one that is read whole. */
export type RowFinder<Found> =
  | { find(keys: readonly Row[]): Promise<readonly (readonly Found[])[]>; close(): Promise<void> }
  | { readWhole(): Promise<RowsByKey<Found>> };

/** Joins each row with what an outside table holds now. A batch asks for each of its keys once. */
export class LookupJoin<Found> implements Operator {
  /** A table in memory needs none, and steps that wait for nothing may be much larger. */
  readonly prepare: Operator['prepare'];
  private found: RowsByKey<Found> = new Map();

  constructor(
    private readonly rules: JoinRules,
    private readonly key: readonly number[],
    private readonly table: RowFinder<Found>,
    /** It is apart from finding, so that a row that cannot be read fails one record and not the batch. */
    private readonly read: (found: Found, clock: Clock) => Row,
  ) {
    if (!('find' in table)) return;
    this.prepare = async (events) => {
      const keys = this.keysOf(events);
      const rows = keys.size > 0 ? await table.find([...keys.values()]) : [];
      this.found = new Map([...keys.keys()].map((text, index) => [text, rows[index] ?? []]));
    };
  }

  async open(): Promise<void> {
    if ('readWhole' in this.table) this.found = await this.table.readWhole();
  }

  process({ value, timestamp }: StreamEvent, context: OperatorContext): void {
    for (const row of this.join(beforeOf(value as RowChange), context)) emitChange(context, row, null, timestamp);
    for (const row of this.join(afterOf(value as RowChange), context)) context.emit(row, timestamp);
  }

  async close(): Promise<void> {
    if ('close' in this.table) await this.table.close();
  }

  private keysOf(events: readonly StreamEvent[]): Map<string, Row> {
    const keys = new Map<string, Row>();
    for (const { value } of events) {
      for (const row of [beforeOf(value as RowChange), afterOf(value as RowChange)]) {
        const key = row && this.rules.canMatch(0, row) && pick(row, this.key);
        if (key) keys.set(encodeKey(key), key);
      }
    }
    return keys;
  }

  private join(row: Row | null, clock: Clock): Row[] {
    if (!row) return [];
    const { rules } = this;
    const candidates = rules.canMatch(0, row) ? this.found.get(encodeKey(pick(row, this.key))) : undefined;
    const matches: Row[] = [];
    for (const found of candidates ?? []) {
      const joined = rules.match(0, row, this.read(found, clock), clock);
      if (joined) matches.push(joined);
    }
    const alone = rules.alone(0, row, matches.length > 0);
    return alone ? [alone] : matches;
  }
}
