import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { job } from 'headwater';
import { file, jsonLinesFile } from 'headwater/files';
import { execute } from 'headwater/local';
import { describe, expect, it } from 'vitest';
import { fromLines, MAIN, toLines, workspace } from './workspace.js';

const jobOf = (body) => `import { job } from 'headwater';
import { file, files, jsonLinesFile } from 'headwater/files';
export default job('copy', (env) => { ${body}; });`;
const RECORDS = toLines([{ n: 1 }, { n: 2 }]);
const FILES = {
  'copy.mjs': jobOf("env.source('in').sink('out')"),
  'own.mjs': jobOf("env.source('in', file('data/a.jsonl')).sink('out')"),
  'folder.mjs': jobOf("env.source('in', files('data')).sink('out')"),
  'writer.mjs': jobOf("env.source('in').sink('out', jsonLinesFile('data/a.jsonl'))"),
  'helper.ts': 'export const limit = 30;',
  'join.sql': `CREATE TABLE l (n INT, p AS PROCTIME());
    CREATE TABLE r (n INT) WITH ('connector' = 'filesystem', 'path' = 'data/a.jsonl', 'format' = 'json');
    SELECT l.n FROM l JOIN r FOR SYSTEM_TIME AS OF l.p ON l.n = r.n;`,
  'in.jsonl': RECORDS,
  'dead.jsonl': 'from an earlier run\n',
};
const REFUSED = { code: 2, stderr: expect.stringContaining('Write to another file.') };

function project(files = {}) {
  const space = workspace({ ...FILES, ...files });
  mkdirSync(join(space.dir, 'data'));
  space.write('data/a.jsonl', RECORDS);
  symlinkSync('data', join(space.dir, 'link'));
  return { ...space, run: (command) => space.run('run', ...command.split(' ')) };
}

describe('a run does not write over', () => {
  it.each([
    ['its job', 'copy.mjs --input in=in.jsonl --output out=copy.mjs', 'copy.mjs'],
    ['other code', 'copy.mjs --input in=in.jsonl --dead-letters helper.ts', 'helper.ts'],
    ['a file that a glob matches', 'copy.mjs --input in=data/*.jsonl --output out=data/a.jsonl', 'data/a.jsonl'],
    ['a file of a linked folder', 'copy.mjs --input in=link --output out=data/a.jsonl', 'data/a.jsonl'],
    ["the job's own input", 'own.mjs --output out=data/a.jsonl', 'data/a.jsonl'],
    ["a file of the job's own folder", 'folder.mjs --dead-letters data/a.jsonl', 'data/a.jsonl'],
    ["an input, with the job's own sink", 'writer.mjs --input in=data/a.jsonl', 'data/a.jsonl'],
    ["the job's own output", 'writer.mjs --input in=in.jsonl --dead-letters data/a.jsonl', 'data/a.jsonl'],
    ['a lookup table', 'join.sql --input l=in.jsonl --dead-letters data/a.jsonl', 'data/a.jsonl'],
  ])('%s', async (_, command, victim) => {
    const space = project();
    const before = space.read(victim);
    expect(await space.run(command)).toMatchObject(REFUSED);
    expect(space.read(victim)).toBe(before);
  });

  it('its input, when a program runs it', async () => {
    const space = project();
    const path = join(space.dir, 'in.jsonl');
    const copy = job('copy', (env) => void env.source('in', file(path)).sink('out', jsonLinesFile(path)));
    await expect(execute(copy)).rejects.toThrow('Write to another file.');
    expect(space.read('in.jsonl')).toBe(RECORDS);
  });

  it('its state', async () => {
    const space = project();
    const command = 'copy.mjs --input in=in.jsonl --state state --output out=state/out.jsonl';
    expect(await space.run(command)).toMatchObject({ code: 0 });
    expect(await space.run(`${command} --dead-letters state/headwater.mdb`)).toMatchObject(REFUSED);
    expect((await space.run(command)).stderr).toContain('has read all of its input');
  });

  it('the file on its standard input', () => {
    const space = project();
    const input = openSync(join(space.dir, 'in.jsonl'), 'r');
    const args = [MAIN, 'run', 'copy.mjs', '--input', 'in=-', '--output', 'out=in.jsonl'];
    const { status } = spawnSync(process.execPath, args, { cwd: space.dir, stdio: [input, 'pipe', 'pipe'] });
    closeSync(input);
    expect([status, space.read('in.jsonl')]).toEqual([2, RECORDS]);
  });
});

it('writes beside the files of a glob that does not match the output', async () => {
  const space = project();
  expect(await space.run('copy.mjs --input in=data/*.jsonl --output out=data/out.json')).toMatchObject({ code: 0 });
  expect(space.read('data/out.json')).toBe(RECORDS);
});

describe('the file of dead letters', () => {
  it('outlives a run that cannot start, and is replaced by one that ends', async () => {
    const space = project();
    expect(await space.run('copy.mjs --input in=gone.jsonl --dead-letters dead.jsonl')).toMatchObject({ code: 2 });
    expect(space.read('dead.jsonl')).toBe(FILES['dead.jsonl']);
    await space.run('copy.mjs --input in=in.jsonl --dead-letters dead.jsonl');
    expect(space.read('dead.jsonl')).toBe('');
  });

  it('is written when a flood stops the run, and the line that threw is shown', async () => {
    const space = project({
      'throws.mjs': jobOf("env.source('in').map(() => { throw new Error('no'); }).sink('out')"),
      'in.jsonl': RECORDS.repeat(600),
    });
    const result = await space.run('throws.mjs --input in=in.jsonl --batch-size 500 --dead-letters dead.jsonl');
    expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(/at throws\.mjs:3.*error: Stopped/s) });
    expect(fromLines(space.read('dead.jsonl'))).toHaveLength(1000);
  });

  it('is standard output for -', async () => {
    const space = project({ 'in.jsonl': `${RECORDS}{oops\n` });
    const { stdout } = await space.run('copy.mjs --input in=in.jsonl --output out=out.jsonl --dead-letters -');
    expect(fromLines(stdout)).toMatchObject([{ text: '{oops' }]);
    expect(existsSync(join(space.dir, '-'))).toBe(false);
  });
});

it('execute() refuses a state folder that another process is running in', async () => {
  const space = workspace({
    ...FILES,
    'main.mjs': `import { execute } from 'headwater/local'; import { file } from 'headwater/files'; import copy from './copy.mjs';
      await execute(copy, { sources: { in: file('in.jsonl') }, state: 'state' });`,
  });
  const { child, output } = space.start('run', 'copy.mjs', '--input', 'in=-', '--state', 'state');
  child.stdin.write(RECORDS);
  await expect.poll(() => output.stdout, { timeout: 10_000 }).toBe(RECORDS);
  const { stderr } = spawnSync(process.execPath, ['main.mjs'], { cwd: space.dir, encoding: 'utf8', timeout: 10_000 });
  expect(stderr).toContain(`Process ${child.pid} is already running a job in state.`);
});
