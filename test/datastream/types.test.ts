import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';

it('compiles the right uses of the API, and none of the mistakes', () => {
  const { stdout, status } = spawnSync('npx', ['--no', '--', 'tsc', '-p', 'test/datastream/types'], {
    encoding: 'utf8',
  });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});
