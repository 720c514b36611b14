import type { KeyedState, OperatorContext, StreamEvent } from '../operator.js';
import { afterOf, beforeOf, concat, emitChange, type RowChange, sameRow } from './change.js';
import type { Ranked, Ranking } from './ranking.js';
import type { ExpiringOperator } from './state-ttl.js';

/** Keeps each key's first rows up to date. Without their numbers, rows that only move do not have to be sent again. */
export class TopN implements ExpiringOperator {
  constructor(
    private readonly ranking: Ranking,
    /** How many of the leading rows are left out. */
    private readonly skip: number,
    private readonly numbered: boolean,
  ) {}

  process({ value }: StreamEvent, context: OperatorContext): void {
    const lead = this.ranking.apply(context.state, beforeOf(value as RowChange), afterOf(value as RowChange));
    if (!lead) return;
    const was = lead[0].slice(this.skip);
    const is = lead[1].slice(this.skip);
    if (this.numbered) this.emitPlaces(was, is, context);
    else this.emitPlaces(without(was, is), without(is, was), context);
  }

  clear(state: KeyedState): void {
    this.ranking.clear(state);
  }

  private emitPlaces(was: readonly Ranked[], is: readonly Ranked[], context: OperatorContext): void {
    for (let place = 0; place < Math.max(was.length, is.length); place++) {
      const before = was[place]?.row ?? null;
      const after = is[place]?.row ?? null;
      if (sameRow(before, after)) continue;
      const number = this.numbered ? [this.skip + place + 1] : [];
      emitChange(context, before && concat(before, number), after && concat(after, number));
    }
  }
}

function without(rows: readonly Ranked[], others: readonly Ranked[]): Ranked[] {
  const excluded = new Set(others);
  return rows.filter((ranked) => !excluded.has(ranked));
}
