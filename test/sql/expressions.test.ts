import { describe, expect, it } from 'vitest';
import { BadRecordError } from '../../src/errors.js';
import { compileAggregation, memoryEntries } from '../../src/sql/expressions/aggregation.js';
import { callOf } from '../../src/sql/expressions/analyze.js';
import { aggregateSupports, analyzeAggregate } from '../../src/sql/expressions/analyze-aggregate.js';
import { compileExpression, compileTableFunction, isDeterministic } from '../../src/sql/expressions/compile.js';
import { column, literal } from '../../src/sql/expressions/expression.js';
import { BUILT_INS } from '../../src/sql/functions/registry.js';
import { aggregateFunction, scalarFunction, tableFunction } from '../../src/sql/functions/user-defined.js';
import { parseExpression } from '../../src/sql/parse.js';
import { SqlError } from '../../src/sql/sql-error.js';
import { rowReader } from '../../src/sql/types/boundary.js';
import { formatType, NULL, type SqlType, STRING } from '../../src/sql/types/sql-type.js';
import { table } from './support/expression-table.js';
import { fieldsOf, planned, scopeOf, typeOf } from './support/expressions.js';

const functions = new Map(
  Object.entries({
    TWICE: scalarFunction({ parameters: ['BIGINT'], returns: 'BIGINT', evaluate: (n: bigint) => n * 2n }),
    WRONG: scalarFunction({ parameters: [], returns: 'INT', evaluate: () => 'many' }),
    LATER: scalarFunction({ parameters: [], returns: 'STRING', evaluate: async () => 'soon' }),
    WORDS: tableFunction({
      parameters: ['STRING'],
      returns: 'ROW<word STRING>',
      evaluate: (line: string) => line.split(' ').map((word) => ({ word })),
    }),
    PRODUCT: aggregateFunction({
      parameters: ['DOUBLE'],
      returns: 'DOUBLE',
      createAccumulator: () => 1,
      accumulate: (total, factor: number) => total * factor,
      getValue: (total) => total,
    }),
  }),
);
const signatures = [...functions].map(([name, { kind, parameters, returns }]) => ({
  name,
  kind,
  parameters: parameters.map(typeOf),
  returns: typeOf(returns),
}));
const environment = { timeZone: 'Asia/Tokyo', functions };
const clock = { nowMs: Date.UTC(2030, 0, 1, 20), watermark: Number.NEGATIVE_INFINITY };
const fields = fieldsOf(table.columns);
const scope = scopeOf(fields, signatures);
const rows = table.rows.map(rowReader(fields, 'UTC'));

const evaluate = (sql: string, at = clock) => compileExpression(planned(sql, scope), environment)(rows[0], at);

describe('a refused expression', () => {
  it.each([
    ['1 + SUBSTRNG(s, 1)', /:1:5: Unknown function SUBSTRNG\. Did you mean SUBSTRING\?/],
    ['LPAD(i, 3)', /Cannot apply LPAD to \(INT, INT\)\. Write LPAD\(text, length, padding\)/],
    ['PARSE_JSON(s)', /The function PARSE_JSON is not supported/],
    ['r.pp', /no field pp\. Did you mean p\?/],
    ['m.k', /as in m\['k'\]/],
    ['CAST(i AS STRNG)', /Unknown type STRNG\. Did you mean STRING\?/],
    ['CAST(l AS TIMESTAMP(3))', /Use TO_TIMESTAMP_LTZ/],
    ['CAST(i AS DECIMAL(39, 0))', /precision of DECIMAL must be from 1 to 38, and is 39/],
    ['s = 1', /Cannot compare text with BIGINT for equality/],
    ["dt = 'tomorrow'", /Cannot cast "tomorrow" to DATE/],
    ['ts - tn', /Use TIMESTAMPDIFF/],
    ["DATE_FORMAT(ts, 'yyyy-MM-ddTHH')", /unknown letter T\. Put plain text in single quotes/],
    ["INTERVAL '1 25' DAY TO HOUR", /as in INTERVAL '10 10' DAY TO HOUR/],
    ['CASE WHEN b THEN 1 ELSE s END', /no type in common: INT, STRING/],
    ['UPPER(DISTINCT s)', /UPPER is not an aggregate, so it cannot have DISTINCT/],
    ['SUM(i) + 1', /The aggregate SUM cannot be used here/],
    ['twice(s)', /TWICE takes \(BIGINT\), and was given \(STRING\)/],
    ['words(s)', /LATERAL TABLE/],
    [String.raw`REGEXP(s, 'a\X')`, /has \\X, which is not supported/],
    [String.raw`REGEXP_REPLACE(s, '\Ga', '')`, /has \\G/],
    [String.raw`REGEXP_EXTRACT(s, '[\N{DIGIT ONE}]')`, /a character given by name/],
    [String.raw`REGEXP_COUNT(s, '\p{InArabic}')`, /the property "InArabic"/],
    [String.raw`REGEXP_INSTR(s, '\p{block=Greek}')`, /the property "block=Greek"/],
    [String.raw`REGEXP_SUBSTR(s, '(?i)(a)\1')`, /a back reference that ignores case/],
    ["STR_TO_MAP(s, ',', '={1}{2}')", /a count that follows no character/],
    ["JSON_VALUE(s, '$.prices.max()')", /The JSON path .* is not supported/],
    ["JSON_QUERY(s, 'lax $[?(@.a in [1, 2])]')", /The JSON path .* is not supported/],
    ["JSON_EXISTS(s, '$[0:4:2]')", /The JSON path .* is not supported/],
    ["PRINTF('%tY', ts)", /does not support "%t".*use DATE_FORMAT/],
    ["PRINTF('%.100f', d)", /99 places/],
    [`${'NULLIF('.repeat(40)}i${', 1)'.repeat(40)}`, /too large/],
  ])('%.40s says what is wrong and where', (sql, message) => {
    expect(() => planned(sql, scope)).toThrow(SqlError);
    expect(() => planned(sql, scope)).toThrow(message);
  });
});

describe('a compiled expression', () => {
  it.each(['"); throw 1; ("', '` + process.exit(1) + `', '*/ \u2028 \\', '__proto__'])('keeps %j as text', (text) => {
    const [quoted, name] = [`'${text}'`, `\`${text.replaceAll('`', '``')}\``];
    expect(evaluate(`CAST(ROW(${quoted} || u) AS ROW<${name} STRING>).${name}`)).toBe(`${text}l`);
    expect(evaluate(`MAP[${quoted}, i][${quoted}]`)).toBe(42);
    expect(evaluate(`u || ${quoted} LIKE '_' || ${quoted}`)).toBe(true);
  });

  it('fails only for a branch that is taken', () => {
    expect(evaluate('CASE WHEN b THEN 1 ELSE 1 / 0 END')).toBe(1);
    expect(() => evaluate('CASE WHEN NOT b THEN 1 ELSE 1 / 0 END')).toThrow(/Division by zero/);
  });

  it('takes long lists', () => {
    const list = (item: (index: number) => string) => Array.from({ length: 1000 }, (_, index) => item(index));
    expect(evaluate(`CASE ${list((index) => `WHEN i = ${index} THEN ${-index}`).join(' ')} END`)).toBe(-42);
    expect(evaluate(`d IN (${list((index) => `${index}.5`)})`)).toBe(true);
  });

  it.each([String.raw`REGEXP(s, u || '\X')`, "JSON_VALUE('{}', u || '.max()')", "PRINTF(u || '%a', d)"])(
    'fails the row, and gives no NULL, for %s',
    (sql) => {
      expect(() => evaluate(sql)).toThrow(BadRecordError);
    },
  );

  it('takes the largest code point in a pattern, and a long precision for text', () => {
    expect(evaluate(String.raw`REGEXP(u, '^[\x{0}-\x{10FFFF}]$')`)).toBe(true);
    expect(evaluate("PRINTF('%.100s', REPEAT('a', 101))")).toBe('a'.repeat(100));
  });

  it('refuses to make enormous text', () => {
    expect(() => evaluate("REPEAT('ab', 2000000000)")).toThrow(BadRecordError);
  });

  it('matches LIKE without backtracking', () => {
    expect(evaluate(`REPEAT('a', 5000) LIKE '${'%a'.repeat(30)}%b'`)).toBe(false);
  });

  it("reads the clock in the job's time zone", () => {
    expect(evaluate("CAST(CURRENT_DATE AS STRING) || ' ' || CAST(LOCALTIME AS STRING)")).toBe('2030-01-02 05:00:00');
    expect(evaluate('UNIX_TIMESTAMP()')).toBe(clock.nowMs / 1000);
    expect(evaluate('CURRENT_WATERMARK(ts)')).toBeNull();
    expect(evaluate('CURRENT_WATERMARK(ts)', { ...clock, watermark: 5 })).toBe(5);
    const deterministic = (sql: string) => isDeterministic(planned(sql, scope));
    expect(['NOW() IS NULL', 'RAND()', 'UNIX_TIMESTAMP(tx)'].map(deterministic)).toEqual([false, false, true]);
  });
});

describe("a job's own function", () => {
  it('gets and gives values as a table row has them', () => {
    expect(evaluate('twice(i) + twice(4611686018427387800)')).toBe(9223372036854775684n);
  });

  it('is named when it fails', () => {
    expect(() => evaluate('wrong()')).toThrow('The function WRONG failed: Cannot read "many" as INT.');
    expect(() => evaluate('later()')).toThrow(/LATER failed: It returned a promise/);
  });

  it('may return rows', () => {
    const words = compileTableFunction('WORDS', [literal('to be', STRING)], typeOf('ROW<word STRING>'), environment);
    expect(words([], clock)).toEqual([['to'], ['be']]);
  });

  it('may aggregate', () => {
    const call = analyzeAggregate(parseExpression('product(DISTINCT n)'), scope);
    const aggregation = compileAggregation([call], environment, { retracts: false });
    const [accumulators, store] = [aggregation.create(), memoryEntries()];
    for (const index of [0, 3, 0]) aggregation.accumulate(accumulators, rows[index], store, clock);
    expect(aggregation.results(accumulators, store)).toEqual([6]);
    expect(aggregateSupports(call, 'retract', environment)).toBe(false);
  });
});

/** Whether a value is in the one form that its type has. */
function isCanonical(value, type: SqlType): boolean {
  if (value === null) return true;
  const isWhole = Number.isSafeInteger(value) && !Object.is(value, -0);
  if ('length' in type) return type.kind.endsWith('CHAR') ? typeof value === 'string' : value instanceof Uint8Array;
  switch (type.kind) {
    case 'BOOLEAN':
      return typeof value === 'boolean';
    case 'DOUBLE':
      return typeof value === 'number';
    case 'FLOAT':
      return Object.is(Math.fround(value), value);
    case 'BIGINT':
    case 'DECIMAL':
      return isWhole || (typeof value === 'bigint' && !Number.isSafeInteger(Number(value)));
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return isWhole || (type.precision > 3 && value % 1_000_000n !== 0n);
    case 'ARRAY':
      return value.every((item) => isCanonical(item, type.element));
    case 'MAP':
      return value.every(([key, item]) => isCanonical(key, type.key) && isCanonical(item, type.value));
    case 'ROW':
      return type.fields.every((field, index) => isCanonical(value[index], field.type));
    default:
      return isWhole;
  }
}

describe('every built-in, on arguments of every type', () => {
  const operands = [
    ...fields.flatMap((field, index) =>
      /^(ti|si|n|dw|dz|u|num|tx|j|sa)$/.test(field.name) ? [] : column(index, field.type),
    ),
    ...["INTERVAL '1' DAY", "INTERVAL '1' MONTH"].map((sql) => planned(sql, scope)),
    literal(null, NULL),
  ];
  const pairs = operands.flatMap((a) => operands.map((b) => [a, b]));
  const thirds = ['l', 's', 'NULL'].map((sql) => planned(sql, scope));
  const lists = [
    [],
    ...operands.map((a) => [a]),
    ...pairs,
    ...pairs.flatMap((pair, index) => (index % 2 ? [] : [[...pair, thirds[index % 3]]])),
  ];
  const at = parseExpression('1').at;

  function mayFit(check, args): boolean {
    try {
      return check(args) !== undefined;
    } catch {
      return true;
    }
  }

  function faultsOf(name: string, args): string[] {
    const call = () => `${name}(${args.map((arg) => formatType(arg.type))})`;
    try {
      // Most lists do not fit, and wording each refusal would take most of the time.
      const builtIn = BUILT_INS.get(name);
      if (args.length > 1 && 'check' in builtIn && !mayFit(builtIn.check, args)) return [];
      const expression = callOf(name, args, at);
      const run = compileExpression(expression, environment);
      return rows.flatMap((row) => {
        try {
          const value = run(row, clock);
          return isCanonical(value, expression.type) ? [] : `${call()} gave ${value}`;
        } catch (error) {
          return error instanceof BadRecordError ? [] : `${call()} threw ${error}`;
        }
      });
    } catch (error) {
      return error instanceof SqlError ? [] : [`${call()} was not planned: ${error}`];
    }
  }

  it('is refused with a place, or gives values of its type, or fails as a bad record', () => {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    const names = [...BUILT_INS.keys()].filter((name) => name !== 'IN SET');
    const faults = names.flatMap((name) => lists.flatMap((args) => faultsOf(name, args)).slice(0, 2));
    Error.stackTraceLimit = stackTraceLimit;
    expect(faults).toEqual([]);
  });
});
