import { readdirSync, readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, it } from 'vitest';
import { BadRecordError } from '../../src/errors.js';
import { castTo } from '../../src/sql/expressions/coerce.js';
import { compileExpression } from '../../src/sql/expressions/compile.js';
import { SqlError } from '../../src/sql/sql-error.js';
import { rowReader } from '../../src/sql/types/boundary.js';
import { formatType, STRING } from '../../src/sql/types/sql-type.js';
import { fieldsOf, planned, scopeOf } from './support/expressions.js';
import { ALSO_ACCEPTED, DIFFERENT_ANSWERS, type Difference } from './support/known-differences.js';

const FAILS = { fails: true };
const REFUSED = { refused: true };
const CLOCK = { nowMs: Date.UTC(2030, 0), watermark: 0 };

function attempt(work: () => unknown, expected: new (...args: never[]) => Error, otherwise: unknown) {
  try {
    return work();
  } catch (error) {
    if (error instanceof expected) return otherwise;
    throw error;
  }
}

/** Flink has TIME(0) for every TIME, and nullability is not compared. */
const comparable = (type: string) => type.replaceAll(' NOT NULL', '').replace(/TIME\(\d\)/g, 'TIME');

async function outcomesOf(name: string) {
  const { columns, rows, expressions, timeZone = 'UTC' } = (await import(`./suites/${name}.ts`)).default;
  const golden = JSON.parse(readFileSync(new URL(`golden/${name}.json`, import.meta.url), 'utf8'));
  const scope = scopeOf(fieldsOf(columns));
  const input = rows.map(rowReader(fieldsOf(columns), timeZone));

  const ours = (sql: string) => {
    const expression = planned(sql, scope);
    const evaluate = compileExpression(castTo(expression, STRING), { timeZone, functions: new Map() });
    const values = input.map((row) => attempt(() => evaluate(row, CLOCK), BadRecordError, FAILS));
    return { type: comparable(formatType(expression.type)), values };
  };
  const flinks = (sql: string) => {
    if (!golden[sql]) throw new Error(`No answer is recorded for ${sql}. Run node oracle/sql/record.mjs ${name}.`);
    const { type, values, error } = golden[sql];
    if (error) return REFUSED;
    const all = input.map((_, index) => values[index % values.length]);
    return { type: comparable(type), values: all.map((value) => (value?.error ? FAILS : value)) };
  };
  return expressions.map((sql: string) => ({
    sql,
    ours: attempt(() => ours(sql), SqlError, REFUSED),
    flink: flinks(sql),
  }));
}

/** Refusing a query agrees with failing on each of its rows that is not NULL. */
function agrees({ ours, flink }) {
  const onlyFails = flink.values?.includes(FAILS) && flink.values.every((value) => value === FAILS || value === null);
  return isDeepStrictEqual(ours, flink) || (ours === REFUSED && onlyFails);
}

const shows = (pattern: string | RegExp, sql: string) =>
  typeof pattern === 'string' ? pattern === sql : pattern.test(sql);
const patternsOf = (differences: readonly Difference[]) => differences.flatMap((difference) => difference.shownBy);
const isKnown = ({ sql, flink }) =>
  patternsOf(flink === REFUSED ? ALSO_ACCEPTED : DIFFERENT_ANSWERS).some((pattern) => shows(pattern, sql));

const names = readdirSync(new URL('suites', import.meta.url)).flatMap(
  (file) => /^(expressions-.*)\.ts$/.exec(file)?.[1] ?? [],
);
const suites = new Map(await Promise.all(names.map(async (name) => [name, await outcomesOf(name)] as const)));

describe('expressions, against real Flink', () => {
  it.each(names)('%s has the same types, values and failures, but for the documented differences', (name) => {
    expect(suites.get(name).filter((outcome) => !agrees(outcome) && !isKnown(outcome))).toEqual([]);
  });

  it('gives the same answer to at least 1,000 generated expressions', () => {
    const answered = suites.get('expressions-generated').filter((outcome) => outcome.flink !== REFUSED);
    expect(answered.filter(agrees).length).toBeGreaterThanOrEqual(1000);
  });

  it('documents no difference that has gone', () => {
    const differing = [...suites.values()].flat().filter((outcome) => !agrees(outcome));
    const patterns = patternsOf([...DIFFERENT_ANSWERS, ...ALSO_ACCEPTED]);
    expect(patterns.filter((pattern) => !differing.some(({ sql }) => shows(pattern, sql)))).toEqual([]);
  });
});
