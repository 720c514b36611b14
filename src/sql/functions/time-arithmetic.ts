import { BadRecordError, JobDefinitionError } from '../../errors.js';
import { castTo } from '../expressions/coerce.js';
import { type CallExpr, type Expr, literal } from '../expressions/expression.js';
import { addMonths, DAY_MS, floorMod, LATEST_MS, monthsBetween, UNIT_MONTHS, UNIT_MS } from '../types/calendar.js';
import {
  INT,
  INTERVAL_MILLIS,
  INTERVAL_MONTHS,
  isInterval,
  isTimePoint,
  isTimestamp,
  type SqlType,
  timestamp,
} from '../types/sql-type.js';
import { withMillis } from '../types/time-text.js';
import { UTC } from '../types/time-zone.js';
import { type Instant, millisOf } from '../types/value.js';
import { type BuiltIns, type Call, constantOf, type Implementation, type Typed, takes, typeAt } from './signature.js';
import { localMillisReader } from './time-fields.js';

/** A date or time with an interval added or taken away. The interval comes second in the result. */
export function checkTimeShift(operator: '+' | '-', args: readonly Expr[]): Typed | undefined {
  const [time, interval] = operator === '+' && args[0] && isInterval(args[0].type) ? args.toReversed() : args;
  if (args.length !== 2 || !time || !interval || !isTimePoint(time.type)) return undefined;
  if (operator === '-' && isTimePoint(interval.type)) {
    throw new JobDefinitionError('Cannot subtract one time from another. Use TIMESTAMPDIFF(unit, earlier, later).');
  }
  return isInterval(interval.type) ? { args: [time, interval], type: time.type } : undefined;
}

export function compileTimeShift(call: CallExpr, sign: 1 | -1): Implementation {
  const inMonths = typeAt(call, 1).kind === 'INTERVAL_MONTHS';
  const shift = (ms: number, size: number): number => {
    const shifted = inMonths ? addMonths(ms, sign * size) : ms + sign * size;
    if (Math.abs(shifted) <= LATEST_MS) return shifted;
    throw new BadRecordError('Adding this interval gives a time that is out of range.');
  };
  if (call.type.kind === 'TIME')
    return (ms: number, size: number) => (inMonths ? ms : floorMod(ms + sign * size, DAY_MS));
  if (call.type.kind !== 'DATE')
    return (value: Instant, size: number) => withMillis(value, shift(millisOf(value), size));
  return (days: number, size: number) => shift(days * DAY_MS, inMonths ? size : size - (size % DAY_MS)) / DAY_MS;
}

function unitOf(name: string, keyword: Expr | undefined): { readonly size: number; readonly type: SqlType } {
  const unit = constantOf(keyword) as string;
  const size = UNIT_MONTHS.get(unit) ?? UNIT_MS.get(unit);
  if (size) return { size, type: UNIT_MONTHS.has(unit) ? INTERVAL_MONTHS : INTERVAL_MILLIS };
  throw new JobDefinitionError(`${name} cannot count in ${unit}. Use a unit from YEAR down to MILLISECOND.`);
}

function addUnits(given: readonly Expr[], call: Call): Expr | undefined {
  const [keyword, count, time] = takes('keyword whole moment', INT)(given)?.args ?? [];
  if (!count || !time) return undefined;
  const { size, type } = unitOf('TIMESTAMPADD', keyword);
  const constant = constantOf(count);
  const interval =
    typeof constant === 'number' && Number.isSafeInteger(constant * size)
      ? literal(constant * size, type)
      : call('*', literal(size, type), count);
  if (type === INTERVAL_MONTHS || size >= DAY_MS) return call('+', time, interval);
  if (time.type.kind === 'DATE') return call('+', castTo(time, timestamp(6)), interval);
  const tooCoarse = size === 1 && isTimestamp(time.type) && time.type.precision < 3;
  return call('+', tooCoarse ? castTo(time, { ...time.type, precision: 3 }) : time, interval);
}

function checkDifference(args: readonly Expr[]): Typed | undefined {
  const typed = takes('keyword moment moment', INT)(args);
  if (!typed) return undefined;
  unitOf('TIMESTAMPDIFF', args[0]);
  const [from, to] = [typeAt(typed, 1).kind, typeAt(typed, 2).kind];
  return from === to || [from, to].every((kind) => kind === 'DATE' || kind === 'TIMESTAMP') ? typed : undefined;
}

function overlaps([startA, endA, startB, endB]: readonly Expr[], call: Call): Expr | undefined {
  if (!startA || !endA || !startB || !endB || !isTimePoint(startA.type) || !isTimePoint(startB.type)) return undefined;
  const period = (start: Expr, given: Expr): readonly [first: Expr, last: Expr] => {
    const end = isInterval(given.type) ? call('+', start, given) : given;
    const inOrder = call('<=', start, end);
    return [call('CASE', inOrder, start, end), call('CASE', inOrder, end, start)];
  };
  const [a, b] = [period(startA, endA), period(startB, endB)];
  return call('AND', call('>=', a[1], b[0]), call('>=', b[1], a[0]));
}

export const TIME_ARITHMETIC: BuiltIns = {
  TIMESTAMPADD: {
    usage: 'TIMESTAMPADD(unit, count, time)',
    summary: 'Adds units from YEAR down to MILLISECOND. A DATE becomes a TIMESTAMP if the unit is less than a day.',
    rewrite: addUnits,
  },
  TIMESTAMPDIFF: {
    usage: 'TIMESTAMPDIFF(unit, from, to)',
    summary: 'Whole units from one time to the other, as an INT. MILLISECOND counts whole seconds, times 1000.',
    check: checkDifference,
    compile(call) {
      const { size, type } = unitOf('TIMESTAMPDIFF', call.args[0]);
      const [readFrom, readTo] = [localMillisReader(typeAt(call, 1), UTC), localMillisReader(typeAt(call, 2), UTC)];
      return (_: string, from: Instant, to: Instant) => {
        if (type === INTERVAL_MONTHS) return (monthsBetween(readFrom(from), readTo(to)) / size) | 0;
        const ms = readTo(to) - readFrom(from);
        return (size === 1 ? ms - (ms % 1000) : ms / size) | 0;
      };
    },
  },
  OVERLAPS: {
    usage: '(start, end) OVERLAPS (start, end)',
    summary: 'Whether two periods share an instant, ends included. An end may be given as an interval.',
    rewrite: overlaps,
  },
};
