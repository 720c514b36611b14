import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { copyValue } from '../../src/codec/copy.js';
import { compileAggregation, memoryEntries, prefixed } from '../../src/sql/expressions/aggregation.js';
import { analyzeAggregate } from '../../src/sql/expressions/analyze-aggregate.js';
import { parseExpression } from '../../src/sql/parse.js';
import { rowReader, valueWriter } from '../../src/sql/types/boundary.js';
import { formatType } from '../../src/sql/types/sql-type.js';
import cases from './suites/aggregates.js';
import { fieldsOf, scopeOf } from './support/expressions.js';

const golden = JSON.parse(readFileSync(new URL('golden/aggregates.json', import.meta.url), 'utf8'));
const ENVIRONMENT = { timeZone: 'UTC', functions: new Map() };
const CLOCK = { nowMs: 0, watermark: 0 };

function prepare(columns: string, sql: readonly string[], retracts: boolean) {
  const fields = fieldsOf(columns);
  const calls = JSON.parse(JSON.stringify(sql.map((call) => analyzeAggregate(parseExpression(call), scopeOf(fields)))));
  const aggregation = compileAggregation(calls, ENVIRONMENT, { retracts });
  const read = rowReader(fields, 'UTC');
  const fold = (changes, store, start = aggregation.create()) =>
    changes.reduce((stored, { op, row }) => {
      const accumulators = copyValue(stored);
      aggregation[op === '+I' ? 'accumulate' : 'retract'](accumulators, read(row), store, CLOCK);
      return accumulators;
    }, start);
  const results = (accumulators, store) =>
    aggregation.results(accumulators, store).map((value, index) => asRecorded(valueWriter(calls[index].type)(value)));
  return { calls, aggregation, fold, results };
}

function asRecorded(value) {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  return typeof value === 'bigint' || value?.digits ? String(value) : value;
}

const added = (rows) => rows.map((row) => ({ op: '+I', row }));

describe.each(cases)('$name, against real Flink', ({ name, columns, calls: sql, tables, changelogs }) => {
  const { calls, aggregation, fold, results } = prepare(columns, sql, Boolean(changelogs));
  const changes = changelogs ? tables.t : added(tables.t);
  const groups = golden[name].rows.map(([key, ...expected]) => ({
    expected,
    own: changes.filter(({ row }) => row.k === key),
  }));

  it('has the same types and results', () => {
    const types = golden[name].columns.slice(1).map(([, type]) => type.replaceAll(' NOT NULL', ''));
    expect(calls.map((call) => formatType(call.type))).toEqual(types);
    for (const { expected, own } of groups) {
      const store = memoryEntries();
      expect(results(fold(own, store), store)).toEqual(expected);
    }
  });

  // Merging meets distinct values in the order of their keys.
  if (name.startsWith('distinct list')) return;

  it('has the same results when the first rows were merged from two parts', () => {
    for (const { expected, own } of groups) {
      const shared = memoryEntries();
      const [store, otherStore] = [prefixed(shared, 'a'), prefixed(shared, 'b')];
      const [merged, other] = [fold(own.slice(0, 1), store), fold(own.slice(1, 4), otherStore)];
      aggregation.merge(merged, store, other, otherStore);
      aggregation.clear(otherStore);
      expect(results(fold(own.slice(4), store, merged), store)).toEqual(expected);
    }
  });
});

describe('aggregates', () => {
  it('keep one entry for a value that many DISTINCT filters have seen, and count each apart through a merge', () => {
    const bounds = Array.from({ length: 35 }, (_, bound) => bound);
    const calls = bounds.map((bound) => `COUNT(DISTINCT n) FILTER (WHERE m > ${bound})`);
    const { aggregation, fold, results } = prepare('n INT, m INT', calls, false);
    const rows = bounds.map((index) => ({ n: index % 10, m: (index * 11) % 36 }));
    const [store, otherStore] = [memoryEntries(), memoryEntries()];
    const merged = fold(added(rows.slice(0, 15)), store);
    aggregation.merge(merged, store, fold(added(rows.slice(15)), otherStore), otherStore);

    const expected = bounds.map((bound) => new Set(rows.filter(({ m }) => m > bound).map(({ n }) => n)).size);
    expect(results(merged, store).map(Number)).toEqual(expected);
    expect(bounds.filter((index) => store.entries(`#${index}d`).length > 0)).toEqual([0, 30]);
  });

  it('leave no entries behind once every row is retracted', () => {
    const { fold } = prepare('n INT', ['MIN(n)', 'COUNT(DISTINCT n)', 'LAST_VALUE(n)', 'COLLECT(n)'], true);
    const rows = [{ n: 1 }, { n: 2 }, { n: 1 }];
    const store = memoryEntries();
    const remaining = () => ['#0', '#1d', '#2', '#3'].map((name) => store.entries(name).length);
    const accumulators = fold(added(rows), store);
    expect(remaining()).toEqual([2, 2, 3, 2]);
    fold(
      rows.map((row) => ({ op: '-D', row })),
      store,
      accumulators,
    );
    expect(remaining()).toEqual([0, 0, 0, 0]);
  });

  it('let a retraction overtake its row', () => {
    const { fold, results } = prepare('n INT', ['MIN(n)', 'COUNT(DISTINCT n)', 'SUM(n)'], true);
    const store = memoryEntries();
    const changes = [{ op: '-D', row: { n: 1 } }, ...added([{ n: 5 }, { n: 1 }])];
    expect(results(fold(changes, store), store)).toEqual([5, '1', 5]);
  });

  it('LAG looks back by its offset, at NULL too', () => {
    const { fold, results } = prepare('n INT', ['LAG(n)', 'LAG(n, 2, -1)'], false);
    const rows = added([{ n: 1 }, { n: null }, { n: 3 }]);
    const after = (count: number) => results(fold(rows.slice(0, count), memoryEntries()), memoryEntries());
    expect([1, 2, 3].map(after)).toEqual([
      [null, -1],
      [1, -1],
      [null, 1],
    ]);
  });
});
