import { spawnSync } from 'node:child_process';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { commandsOf, headwaterArguments, parseOnly, withDescendants } from '../docs/command-lines.js';
import { readPage } from '../docs/pages.js';
import { fromLines, PROJECT, workspace } from './workspace.js';

const jobOf = (body) => `import { job } from 'headwater';\nexport default job('loop', (env) => { ${body} });`;
const ENDLESS = 'env.fromGenerator(function* (n) { for (;;) yield n++; })';
const soon = (check) => vi.waitFor(check, { timeout: 120_000, interval: 50 });

describe('--watch', () => {
  const FILES = {
    'job.ts': `import { factor } from './factor.js';\n${jobOf("env.source('in').map(({ n }) => n * factor).print()")}`,
    'factor.ts': 'export const factor = 10;',
    'in.jsonl': '{"n":1}\n',
  };

  it('runs again after a change to an import, an input or the job, and outlives a mistake', async () => {
    const { start, write, dir } = workspace(FILES);
    const { child, output, done } = start('run', 'job.ts', '--input', 'in=in.jsonl', '--watch');
    const waits = () => output.stderr.split('Waiting for a change').length - 1;
    // As an editor saves: to another name, which is then renamed.
    const save = async (name, text) => {
      const before = waits();
      write('saving', text);
      renameSync(join(dir, 'saving'), join(dir, name));
      await soon(() => expect(waits()).toBe(before + 1));
    };
    await soon(() => expect(waits()).toBe(1));
    await save('factor.ts', 'export const factor = ;');
    expect(output.stderr).toContain('factor.ts:1:');
    await save('factor.ts', 'export const factor = 20;');
    await save('in.jsonl', '{"n":2}\n');
    await save('job.ts', FILES['job.ts'].replace('*', '+'));
    child.kill('SIGINT');
    expect((await done).code).toBe(0);
    expect(fromLines(output.stdout)).toEqual([10, 20, 40, 22]);
  });

  it("replaces a run that hangs, and keeps the dashboard's address", async () => {
    const { start, write } = workspace({ 'job.mjs': jobOf('env.fromElements(1).map(() => { for (;;); }).print()') });
    const { child, output, done } = start('run', 'job.mjs', '--watch', '--ui');
    await soon(() => expect(output.stderr).toContain('Dashboard:'));
    write('job.mjs', jobOf('env.fromElements(7).print()'));
    await soon(() => expect(output.stderr).toContain('loop finished'));
    const [first, second] = output.stderr.match(/http:\S+/g);
    expect(second).toBe(first);
    child.kill('SIGINT');
    expect(await done).toMatchObject({ code: 0, stdout: '7\n' });
  });
});

describe('a closed pipe', () => {
  const closeEarly = async (body, ...flags) => {
    const { child, done } = workspace({ 'job.mjs': jobOf(body) }).start('run', 'job.mjs', ...flags);
    child.stdout.once('data', () => child.stdout.destroy());
    return done;
  };

  it.each([[[]], [['--watch']]])('ends an endless run quietly, with %j', async (flags) => {
    expect(await closeEarly(`${ENDLESS}.print()`, ...flags)).toMatchObject({ code: 0, stderr: '' });
  });

  it('says which other outputs were left short', async () => {
    const { stderr } = await closeEarly(
      `const all = ${ENDLESS}; all.print(); all.sink('copy')`,
      '--output',
      'copy=c.jsonl',
    );
    expect(stderr).toBe("warning: Standard output was closed, so the run stopped before it had finished 'copy'.\n");
  });

  it.each(['explain job.mjs', 'check job.mjs', '--help'])('is no error to %s', async (command) => {
    const { child, done } = workspace({ 'job.mjs': jobOf(`${ENDLESS}.print()`) }).start(...command.split(' '));
    child.stdout.destroy();
    expect(await done).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('--help', () => {
  const helpOf = (command) => {
    let text = '';
    command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
    return text;
  };
  const [program, ...commands] = withDescendants(createProgram());

  it.each(commands.map((command) => [command.name(), command]))('has examples of %s that parse', (name, command) => {
    const examples = commandsOf(helpOf(command).split('\nExamples:\n')[1] ?? '').map(headwaterArguments);
    expect(examples.length).toBeGreaterThan(0);
    for (const args of examples) {
      expect(args).toContain(name);
      parseOnly(args);
    }
  });

  it('agrees with the manual on the commands and the exit codes', () => {
    const page = readPage('docs/cli.md');
    for (const command of program.commands) expect(page).toMatch(new RegExp(`\`${command.name()}[\` ]`));
    expect(page.match(/(?<=^\| )\d+/gm)).toEqual(helpOf(program).match(/(?<=^ {2})\d+/gm));
  });
});

it('colours a terminal, unless NO_COLOR is set', () => {
  const asTerminal = 'data:text/javascript,process.stderr.isTTY = true';
  const stderrWith = (env) =>
    spawnSync(process.execPath, ['--import', asTerminal, join(PROJECT, 'dist/src/cli/main.js'), 'run', 'gone.ts'], {
      env,
      encoding: 'utf8',
    }).stderr;
  expect(stderrWith({})).toContain('\x1b[31merror:');
  expect(stderrWith({ NO_COLOR: '1' })).toMatch(/^error: /);
});
