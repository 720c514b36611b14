import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

export const PROJECT = resolve(import.meta.dirname, '../..');
export const MAIN = join(PROJECT, 'dist/src/cli/main.js');

export const toLines = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join('');

export const fromLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** A user's folder, with `headwater` installed and these files in it, that lasts for one test. */
export function workspace(files = {}, env = process.env) {
  const dir = mkdtempSync(join(tmpdir(), 'headwater-'));
  const children = [];
  onTestFinished(() => {
    for (const child of children) child.kill('SIGKILL');
    rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
  });
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(PROJECT, join(dir, 'node_modules/headwater'));
  const write = (name, content) => writeFileSync(join(dir, name), content);
  for (const [name, content] of Object.entries(files)) write(name, content);

  const start = (...args) => {
    const child = spawn(process.execPath, [MAIN, ...args], { cwd: dir, env });
    children.push(child);
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
    const done = once(child, 'close').then(([code]) => ({ code, ...output }));
    return { child, output, done };
  };
  return {
    dir,
    write,
    start,
    run: (...args) => start(...args).done,
    read: (name) => readFileSync(join(dir, name), 'utf8'),
  };
}
