import type { KeyedState, OperatorContext, StreamEvent } from '../operator.js';
import { afterOf, anyRowOf, beforeOf, emitChange, type Row, type RowChange } from './change.js';
import type { JoinRules } from './join-rules.js';
import { RowBag } from './row-bag.js';
import type { ExpiringOperator } from './state-ttl.js';

/** A join with no bound in time. It keeps both sides, each row tagged with its number of matches where that matters. */
export class RegularJoin implements ExpiringOperator {
  private readonly sides = [new RowBag('left'), new RowBag('right')];

  constructor(
    private readonly rules: JoinRules,
    /** How long each side keeps a row. 0 is for ever. */
    private readonly ttlMs: readonly number[],
  ) {}

  process({ input: side, value }: StreamEvent, context: OperatorContext): void {
    const { rules } = this;
    const change = value as RowChange;
    const after = afterOf(change);
    let before = beforeOf(change);
    if (!rules.canMatch(side, anyRowOf(change))) {
      emitChange(context, before && rules.alone(side, before, false), after && rules.alone(side, after, false));
      return;
    }
    const own = this.sides[side] as RowBag;
    const removed = before && own.remove(context.state, before);
    if (!removed) before = null;

    const inserts: Row[] = [];
    const matches = this.probe(side, before, after, inserts, context);
    const wasAlone = before && removed ? rules.alone(side, before, removed[2] > 0) : null;
    emitChange(context, wasAlone, after && rules.alone(side, after, matches > 0));
    // Inserts go last, so that a sink that writes by key never deletes a row's replacement.
    for (const row of inserts) context.emit(row, undefined);

    const ttlMs = this.ttlMs[side];
    if (after) own.add(context.state, after, rules.tracksMatches(side) ? matches : 0, ttlMs && context.nowMs + ttlMs);
  }

  sweep({ state, nowMs }: OperatorContext): void {
    for (const side of this.sides) side.retag(state, nowMs, ([, , matches]) => matches);
  }

  clear(state: KeyedState): void {
    for (const side of this.sides) side.clear(state);
  }

  /** Changes what the other side's rows add to the result, and returns how many of them match `after`. */
  private probe(side: number, before: Row | null, after: Row | null, inserts: Row[], context: OperatorContext): number {
    const { rules } = this;
    const otherSide = 1 - side;
    const tracked = rules.tracksMatches(otherSide);
    let matches = 0;
    (this.sides[otherSide] as RowBag).retag(context.state, context.nowMs, ([other, copies, had]) => {
      const lost = before && rules.match(side, before, other, context);
      const gained = after && rules.match(side, after, other, context);
      if (!lost && !gained) return had;
      if (gained) matches += copies;
      const has = tracked ? Math.max(0, had - (lost ? 1 : 0)) + (gained ? 1 : 0) : 0;
      if (rules.testsOnly && had > 0 === has > 0) return has;
      const from = (!rules.testsOnly && lost) || rules.alone(otherSide, other, had > 0);
      const to = (!rules.testsOnly && gained) || rules.alone(otherSide, other, has > 0);
      for (let copy = 0; copy < copies; copy++) {
        if (from) emitChange(context, from, to);
        else if (to) inserts.push(to);
      }
      return has;
    });
    return matches;
  }
}
