import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { parseJson, parseJsonExactly } from '../../src/formats/json-parse.js';
import { withTemplates } from '../../src/formats/json-templates.js';

function outcomeOf(parse, text) {
  try {
    const value = parse(text);
    return { value, names: Object.keys(value ?? {}) };
  } catch (error) {
    return { error: error.message };
  }
}

const SCALARS = String.raw`0 -0 7 -12 1.50 0.1 01 1. .5 +1 1e3 1e-400 9999999999999 10000000000000 9007199254740993
  1234567890123.45 1234567890123.456 0.12345678901234567891 true false null nul "" "a" "null" "é😀" "a\"b" "\n" "\u0041"
  "a"b" [] [1] {} {"c":1} {"c":"x"} {"c":null}`.split(/\s+/);
const NAMES = ['a', 'b', '1', 'a.b', 'a-b', '__proto__', 'constructor', String.raw`\":1}+{\"`];

const field = fc
  .tuple(fc.constantFrom('a', 'a', 'b', ...NAMES), fc.constantFrom(':', ': '), fc.constantFrom(...SCALARS, '"\t"'))
  .map(([name, colon, value]) => `"${name}"${colon}${value}`);
const record = fc
  .tuple(fc.array(field, { maxLength: 2 }), fc.constantFrom('', '', '', '\n', ',', '}'))
  .map(([fields, end]) => `{${fields.join(',')}}${end}`);

test.each([parseJson, parseJsonExactly])('gives what its parser gives, whatever it has seen before', (parse) => {
  const seen = ['{"a":1}', '{"a":"x"}', '{"a":true}', '{"a":{"c":1}}', '{"a":1,"b":"x"}'];
  fc.assert(
    fc.property(fc.subarray(seen), fc.array(record, { minLength: 30 }), (first, texts) => {
      const fast = withTemplates(parse);
      for (const text of [...first, ...texts, ...texts]) expect(outcomeOf(fast, text)).toEqual(outcomeOf(parse, text));
    }),
    { numRuns: 40 },
  );
});

test('asks its parser once for each layout, and learns again when the layouts change', () => {
  const parse = vi.fn(parseJson);
  const fast = withTemplates(parse);
  for (let index = 0; index < 99_000; index++) fast(`{"old${index % 8}":{"n":${index}}}`);
  expect(parse).toHaveBeenCalledTimes(8);
  for (let index = 0; index < 5000; index++) fast(`{"new":${index}}`);
  expect(parse.mock.calls.length).toBeLessThan(1100);
});

test('reads each number as the nearest double', () => {
  const fast = withTemplates(JSON.parse);
  fc.assert(
    fc.property(fc.stringMatching(/^-?(0|[1-9]\d{0,12})(\.\d{1,15})?$/), (number) => {
      expect(fast(`{"a":${number}}`).a).toBe(JSON.parse(number));
    }),
    { numRuns: 5000 },
  );
});
