import { SqlError, sqlJob } from 'headwater/sql';
import { describe, expect, test } from 'vitest';
import { hashText } from '../../src/codec/hash.js';
import { planJob } from '../../src/plan/plan-job.js';
import aggregates from './suites/queries-aggregates.js';
import basics from './suites/queries-basics.js';
import joins from './suites/queries-joins.js';
import ordered from './suites/queries-ordered.js';
import windows from './suites/queries-windows.js';
import { functions } from './support/functions.js';

const MUTANTS = Number(process.env.SQL_FUZZ_MUTANTS ?? 2000);
const TOKEN = /'[^']*'|\w+|<=|>=|<>|=>|\S/g;
const ODDITIES = [
  'NULL',
  '0',
  '-1',
  '1e999',
  '9'.repeat(40),
  "''",
  "'",
  '`',
  '/*',
  '\u0000',
  '𝒳',
  '__proto__',
  'constructor',
  '*',
  '()',
];

const scripts = [...basics, ...aggregates, ...windows, ...ordered, ...joins].map(({ sql }) => sql.match(TOKEN));
const vocabulary = [...new Set(scripts.flat())];

/** A script of the corpus with up to three changes. Swapping like for like gets most past the parser. */
function mutant(seed) {
  let draws = 0;
  const below = (limit) => hashText(`${seed}/${draws++}`) % limit;
  const oneOf = (items) => items[below(items.length)];
  const tokens = [...oneOf(scripts)];
  const first = below(8) === 0 ? 0 : tokens.lastIndexOf(';') + 1;
  const shapeOf = (token = '') => [/^[a-z]/, /^[A-Z]/, /^\d/, /^'/].findIndex((shape) => shape.test(token));
  for (let changes = 1 + below(3); changes > 0; changes--) {
    const at = first + below(Math.max(1, tokens.length - first));
    const alike = (words) => oneOf(words.filter((word) => shapeOf(word) === shapeOf(tokens[at])));
    const other = oneOf(scripts);
    const from = below(other.length);
    oneOf([
      () => tokens.splice(at, 1, alike(tokens)),
      () => tokens.splice(at, 1, alike(tokens)),
      () => tokens.splice(at, 1, alike(tokens)),
      () => tokens.splice(at, 1, alike(vocabulary)),
      () => tokens.splice(at, 1, oneOf(ODDITIES)),
      () => tokens.splice(at, 1 + below(4)),
      () => tokens.splice(at, below(3), ...other.slice(from, from + 1 + below(12))),
    ])();
  }
  return tokens.join(' ');
}

/** Plans a job, and compiles all that its tasks would. */
function outcomeOf(sql) {
  try {
    const { stages } = planJob(sqlJob('fuzz', sql, { functions }).graph([]));
    const nodes = stages.flatMap(({ node, chain }) => [node, ...chain]);
    for (const node of nodes) if (node.type !== 'lookup-join') node.create?.({});
    return 'planned';
  } catch (error) {
    if (!(error instanceof SqlError)) throw new Error(`Crashed on: ${sql}`, { cause: error });
    expect(error.message, sql).toMatch(/^fuzz:\d+:\d+: .+/);
    return error.reason;
  }
}

test(`${MUTANTS} mutants of the corpus are each planned, or refused with a place`, () => {
  const outcomes = Array.from({ length: MUTANTS }, (_, seed) => outcomeOf(mutant(seed)));
  const share = (matches) => outcomes.filter(matches).length / MUTANTS;
  expect(share((outcome) => outcome === 'planned')).toBeGreaterThan(0.03);
  expect(share((outcome) => outcome !== 'planned' && !outcome.startsWith('Unexpected'))).toBeGreaterThan(0.1);
});

describe('what is too deep or too large is refused', () => {
  const nest = (open, core, close, levels) => open.repeat(levels) + core + close.repeat(levels);
  const views = (count, body) =>
    `CREATE TABLE v0 (a INT); ${Array.from({ length: count }, (_, n) => `CREATE VIEW v${n + 1} AS ${body(`v${n}`)};`).join('')} SELECT * FROM v${count}`;

  test.each([
    ['parentheses', `SELECT ${nest('(', '1', ')', 100_000)}`, /nested more than 64/],
    ['parentheses that never close', `SELECT * FROM ${'('.repeat(100_000)}`, /nested more than 64/],
    ['calls', `SELECT ${nest('TRIM(', "'a'", ')', 10_000)}`, /nested more than 64/],
    ['CASE', `SELECT ${nest('CASE WHEN TRUE THEN ', '1', ' END', 10_000)}`, /nested more than 64/],
    ['subqueries', nest('SELECT * FROM (', 'SELECT 1', ')', 10_000), /nested more than 64/],
    ['types', `SELECT CAST(NULL AS ${nest('ARRAY<', 'INT', '>', 10_000)})`, /nested more than 64/],
    ['a chain of operators', `SELECT 1${' + 1'.repeat(2000)}`, /more than 400 operators/],
    ['a chain of NOT', `SELECT ${'NOT '.repeat(2000)}TRUE`, /more than 400 operators/],
    [
      'a subject that each CASE repeats',
      `SELECT ${nest('CASE ', '1', ' WHEN 1 THEN 1 WHEN 2 THEN 2 END', 40)}`,
      /too large/,
    ],
    [
      'views that double',
      views(40, (view) => `SELECT * FROM ${view} UNION ALL SELECT * FROM ${view}`),
      /more than 1000 operators/,
    ],
    ['views in a long line', views(1100, (view) => `SELECT a FROM ${view}`), /more than 1000 operators/],
  ])('%s', (_, sql, reason) => {
    expect(outcomeOf(sql)).toMatch(reason);
  });

  test.each([
    ['60 parentheses', `SELECT ${nest('(', '1', ')', 60)}`],
    ['a sum of 300 terms', `CREATE TABLE t (a INT); SELECT a${' + a'.repeat(300)} FROM t`],
    ['views that each double an expression', views(60, (view) => `SELECT a + a AS a FROM ${view} WHERE a > 0`)],
    [
      'nested IN',
      `CREATE TABLE t (a INT); ${nest('SELECT a FROM t WHERE a > 0 AND a IN (', 'SELECT a FROM t', ')', 25)}`,
    ],
  ])('but not %s', (_, sql) => {
    expect(outcomeOf(sql)).toBe('planned');
  });
});
