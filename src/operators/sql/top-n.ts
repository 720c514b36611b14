import type { KeyedState, MiniBatch, OperatorContext, StreamEvent } from '../operator.js';
import { afterOf, beforeOf, concat, emitChange, type Row, type RowChange, sameRow } from './change.js';
import type { Ranked, Ranking } from './ranking.js';
import type { ExpiringOperator } from './state-ttl.js';

/** Keeps each key's first rows up to date. Without their numbers, rows that only move do not have to be sent again. */
export class TopN implements ExpiringOperator {
  readonly miniBatch: MiniBatch | undefined;

  constructor(
    private readonly ranking: Ranking,
    /** How many of the leading rows are left out. */
    private readonly skip: number,
    private readonly numbered: boolean,
    /** Only for an input that takes no rows back. */
    miniBatchSize?: number,
  ) {
    if (!miniBatchSize) return;
    this.miniBatch = {
      size: miniBatchSize,
      process: (events, context) => {
        const rows = events.map(({ value }) => value as Row);
        this.emitLead(ranking.addAll(context.state, rows), context);
      },
    };
  }

  process({ value }: StreamEvent, context: OperatorContext): void {
    const lead = this.ranking.apply(context.state, beforeOf(value as RowChange), afterOf(value as RowChange));
    if (lead) this.emitLead(lead, context);
  }

  clear(state: KeyedState): void {
    this.ranking.clear(state);
  }

  private emitLead(lead: [was: Ranked[], is: Ranked[]], context: OperatorContext): void {
    const was = lead[0].slice(this.skip);
    const is = lead[1].slice(this.skip);
    if (this.numbered) this.emitPlaces(was, is, context);
    else this.emitPlaces(without(was, is), without(is, was), context);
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
