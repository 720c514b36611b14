import { sortableNumber } from '../../codec/sortable.js';
import type { Operator, OperatorContext, StreamEvent, TimeDomain, Timer } from '../operator.js';
import { emitChange, type Row, timeAt } from './change.js';
import type { JoinRules } from './join-rules.js';

/** A pair matches when the right row's time, less the left row's, is from `lowerMs` to `upperMs`. */
export interface JoinInterval {
  readonly domain: TimeDomain;
  readonly timeColumns: readonly [left: number, right: number];
  readonly lowerMs: number;
  readonly upperMs: number;
}

type Kept = readonly [row: Row, matched: boolean];

const SIDES = ['left', 'right'] as const;

/**
 * Joins rows that are close in time, and keeps each only while a match can still come. An outer join emits an
 * unmatched row when it lets it go, so that the result has no updates.
 */
export class IntervalJoin implements Operator {
  constructor(
    private readonly rules: JoinRules,
    private readonly interval: JoinInterval,
  ) {}

  process({ input: side, value }: StreamEvent, context: OperatorContext): void {
    const { domain, timeColumns, lowerMs, upperMs } = this.interval;
    const row = value as Row;
    const time = domain === 'event' ? timeAt(row, timeColumns[side] as number) : context.nowMs;
    const [earliest, latest] = side === 0 ? [time + lowerMs, time + upperMs] : [time - upperMs, time - lowerMs];
    const canMatch = lowerMs <= upperMs && this.rules.canMatch(side, row);
    const matched = canMatch && this.probe(side, row, earliest, latest, context);
    if (!canMatch || latest < (domain === 'event' ? context.watermark : context.nowMs)) {
      emitChange(context, null, this.rules.alone(side, row, matched), time);
      return;
    }
    const name = SIDES[side] as string;
    const prefix = sortableNumber(time);
    let serial = context.state.size(name);
    while (context.state.has(name, prefix + serial)) serial++;
    context.state.keep(name, prefix + serial, [row, matched]);
    context.timers.register(domain, latest + 1, side + prefix + serial);
  }

  onTimer({ namespace, time }: Timer, context: OperatorContext): void {
    const side = Number(namespace[0]);
    const name = SIDES[side] as string;
    const [row, matched] = context.state.peek(name, namespace.slice(1)) as Kept;
    context.state.delete(name, namespace.slice(1));
    emitChange(context, null, this.rules.alone(side, row, matched), time);
  }

  private probe(side: number, row: Row, earliest: number, latest: number, context: OperatorContext): boolean {
    const { state } = context;
    const name = SIDES[1 - side] as string;
    const from = sortableNumber(earliest);
    const until = sortableNumber(latest + 1);
    let matched = false;
    for (const entry of state.entries(name)) {
      if (entry >= until) break;
      if (entry < from) continue;
      const [other, otherMatched] = state.peek(name, entry) as Kept;
      const joined = this.rules.match(side, row, other, context);
      if (!joined) continue;
      matched = true;
      context.emit(joined, this.timestampOf(side === 0 ? row : other));
      if (!otherMatched && this.rules.tracksMatches(1 - side)) state.keep(name, entry, [other, true]);
    }
    return matched;
  }

  private timestampOf(left: Row): number | undefined {
    return this.interval.domain === 'event' ? timeAt(left, this.interval.timeColumns[0]) : undefined;
  }
}
