// fixtures/refused.sql starts with tables. Each later paragraph is a statement under the place and words of its error.
import { readFileSync } from 'node:fs';
import { tableConnector as kinesis } from 'headwater/kinesis';
import { SqlError, sqlJob } from 'headwater/sql';
import { expect, test } from 'vitest';

const [tables, ...paragraphs] = readFileSync(new URL('fixtures/refused.sql', import.meta.url), 'utf8')
  .trim()
  .split('\n\n');
const cases = paragraphs.map(
  (paragraph) => /^-- (?<line>\d+):(?<column>\d+) (?<words>.*)\n(?<sql>[\s\S]*)/.exec(paragraph).groups,
);

function errorOf(sql) {
  try {
    sqlJob('job.sql', sql, { connectors: { kinesis } });
  } catch (error) {
    expect(error).toBeInstanceOf(SqlError);
    return error;
  }
  throw new Error('The job was accepted.');
}

test.each(cases)('$words', ({ line, column, words, sql }) => {
  const error = errorOf(`${tables}\n${sql}`);
  expect(error.reason).toContain(words);
  expect(`${error.line - tables.split('\n').length}:${error.column}`).toBe(`${line}:${column}`);
});

test('an error shows its file, line and column, and underlines the place', () => {
  expect(errorOf('CREATE TABLE t (amount INT);\r\nSELECT\tamont FROM t;\r\n').message).toBe(
    [
      'job.sql:2:8: There is no column named amont. Did you mean amount?',
      '  SELECT amont FROM t;',
      '         ^^^^^',
    ].join('\n'),
  );
});
