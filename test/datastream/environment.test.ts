import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { customSink, customSource, job } from 'headwater';
import { execute } from 'headwater/local';
import { describe, expect, it, onTestFinished } from 'vitest';
import { collect } from './support.js';

const from = (source) => job('test', (env) => source(env).sink('out'));
const valuesOf = async (source, options = {}) => (await collect(from(source), 'out', options)).values;

function argumentsOf(...args) {
  const parsed = [];
  job('test', (env) => {
    parsed.push(env.args);
  }).graph(args);
  return parsed[0];
}

describe('job arguments', () => {
  it('are positional, named and typed', () => {
    const args = argumentsOf('in.csv', '--low', '-2.5', '--gap=5s', '7', '--fast', '--dry', 'false', '--', '--odd');
    expect(args.positional).toEqual(['in.csv', '7', '--odd']);
    expect([args.string(0), args.integer(1), args.number('low'), args.duration('gap')]).toEqual([
      'in.csv',
      7,
      -2.5,
      5000,
    ]);
    expect(['fast', 'dry', 'absent'].map((name) => args.boolean(name))).toEqual([true, false, false]);
    expect([args.string('host', 'here'), args.duration('wait', '1m'), args.has('low'), args.has(3)]).toEqual([
      'here',
      60_000,
      true,
      false,
    ]);
  });

  it('say what is wrong', () => {
    const args = argumentsOf('--port', '80a', '--size', '', '--host');
    expect(() => args.integer('port')).toThrow('--port is "80a". Give it a whole number.');
    expect(() => args.number('size')).toThrow('--size is ""');
    expect(() => args.duration('port')).toThrow('--port is "80a", which is not a duration');
    expect(() => args.string('host', 'here')).toThrow('--host has no value');
    expect(() => args.string(0)).toThrow('at position 0 is missing');
  });
});

describe('sources in code', () => {
  it('read elements, collections and sequences', async () => {
    const all = await valuesOf(
      (env) =>
        env
          .fromElements('a')
          .union(
            env.fromElements('b'),
            env.fromCollection(new Set(['c'])),
            env.fromSequence(-1, 1),
            env.fromCollection([]),
          ),
      { batchSize: 2 },
    );
    expect(all.sort()).toEqual([-1, 0, 1, 'a', 'b', 'c']);
  });

  it('keep their values from a function that changes them', async () => {
    const shared = { n: 0 };
    expect(await valuesOf((env) => env.fromElements(shared, shared).map((value) => ++value.n))).toEqual([1, 1]);
  });

  it('pass on what a slow generator has yielded, without waiting for a full batch', async () => {
    const seen = [];
    async function* echo() {
      for (const n of [1, 2, 3]) {
        yield n;
        while (!seen.includes(n)) await sleep(5);
      }
    }
    await execute(
      from((env) => env.fromGenerator(echo)),
      { sinks: { out: customSink((records) => seen.push(...records.map(({ value }) => value))) } },
    );
    expect(seen).toEqual([1, 2, 3]);
  });

  const TEN = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
  it.each([
    ['a sequence', (env) => env.fromSequence(0, 9)],
    ['a generator that starts again', (env) => env.fromGenerator(() => TEN)],
    ['a generator whose start has a default', (env) => env.fromGenerator((start = 0) => TEN.slice(start))],
    [
      'a generator that resumes',
      (env) =>
        env.fromGenerator(async function* (start) {
          yield* TEN.slice(start);
        }),
    ],
    [
      'a custom source',
      (env) =>
        env.source(
          'in',
          customSource({
            bounded: true,
            read: async ({ after = '0' }) =>
              TEN.map((value) => ({ position: `${10n ** 30n + BigInt(value)}`, value })).filter(
                ({ position }) => BigInt(position) > BigInt(after),
              ),
          }),
        ),
    ],
  ])('resume %s where it stopped', async (_, source) => {
    const state = mkdtempSync(join(tmpdir(), 'headwater-'));
    onTestFinished(() => rmSync(state, { recursive: true }));
    const stop = new AbortController();
    const totals = from((env) =>
      source(env)
        .keyBy(() => 0)
        .sum()
        .map((total) => {
          if (total === 6) stop.abort();
          return total;
        }),
    );
    const first = await collect(totals, 'out', { state, batchSize: 2, signal: stop.signal });
    const second = await collect(totals, 'out', { state, batchSize: 3 });
    expect([first.ended, first.values]).toEqual([false, [0, 1, 3, 6]]);
    expect([second.ended, second.values]).toEqual([true, [10, 15, 21, 28, 36, 45]]);
  });

  it('refuse positions that do not rise', async () => {
    const stuck = customSource({ read: () => [{ position: 1, value: 'a' }] });
    await expect(valuesOf((env) => env.source('in', stuck))).rejects.toThrow("Source 'in' gave position 1 after 1");
  });
});

describe('execute', () => {
  it('returns the duration, accumulators and dead letters', async () => {
    const parse = (text, { count }) => {
      count('characters', text.length);
      return JSON.parse(text);
    };
    const result = await collect(
      from((env) => env.fromElements('12', '{oops', '3').map(parse).name('parse')),
      'out',
    );
    expect(result).toMatchObject({
      values: [12, 3],
      accumulators: { characters: 3 },
      records: { in: 3, out: 2, deadLettered: 1 },
      deadLetters: [{ operator: 'parse', at: { source: 'elements', position: 1 } }],
    });
    expect(Buffer.from(result.deadLetters[0].bytes).toString()).toBe('"{oops"');
    expect(result.durationMs).toBeGreaterThan(0);
  });

  it('gives a custom sink the same ids again after it fails, and dead-letters what it rejects', async () => {
    const calls = [];
    const sink = customSink({
      open: () => calls.push('open'),
      write(records) {
        if (calls.push(records.map(({ id }) => id)) === 2) throw new Error('down');
        records[1].reject('too long');
      },
      close: () => calls.push('close'),
    });
    const retried = [];
    const { deadLetters } = await execute(
      job('test', (env) => env.fromElements('a', 'b').sink('out', sink)),
      { onRetry: ({ message }) => retried.push(message) },
    );
    expect(calls).toEqual(['open', calls[1], calls[1], 'close']);
    expect(new Set(calls[1]).size).toBe(2);
    expect(retried).toEqual(['down']);
    expect(deadLetters).toMatchObject([{ reason: 'too long' }]);
  });
});
