// Follows docs/tutorial.md as a reader would: saves each file, runs each command, and looks for each line of output.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect, it, onTestFinished, vi } from 'vitest';
import { PROJECT } from '../../cli/workspace.js';
import { blocksOf } from '../../docs/pages.js';
import { scratchDir } from '../../support/servers/index.js';

const PATIENCE = { timeout: 600_000, interval: 200 };

/** A command in a process group of its own, so that a signal reaches all of it, as Ctrl-C does. */
function type(command, cwd, env) {
  const child = spawn('bash', ['-c', command], { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  let printed = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (printed += text));
  let isOver = false;
  const done = once(child, 'close').finally(() => (isOver = true));
  const interrupt = () => {
    if (!isOver) process.kill(-child.pid, 'SIGINT');
    return done;
  };
  onTestFinished(interrupt, PATIENCE.timeout);
  const output = () => stripVTControlCharacters(printed);
  const until = async (pattern) => {
    await vi.waitUntil(() => isOver || pattern.test(output()), PATIENCE);
    expect(output(), command).toMatch(pattern);
    return pattern.exec(output());
  };
  return { done, interrupt, output, until };
}

/** In the page's output, … stands for anything. */
const patternOf = (line) => new RegExp(`^${line.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replaceAll('…', '.*')}$`, 'm');

it('works to its end', async () => {
  const root = scratchDir('tutorial');
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  // It stands for the clone, so that ../peaks is not made beside the real one. `init` is run by its path from there.
  let cwd = join(root, 'headwater');
  mkdirSync(cwd);
  const env = {
    ...process.env,
    AWS_PROFILE: undefined,
    AWS_CONFIG_FILE: join(root, 'no-config'),
    AWS_SHARED_CREDENTIALS_FILE: join(root, 'no-credentials'),
    CDK_HOME: root,
    HEADWATER_EMULATOR: 'ministack',
    CDK_DISABLE_VERSION_CHECK: 'true',
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
  };

  const follow = async (command) => {
    if (command.startsWith('cd ')) {
      cwd = resolve(cwd, command.slice('cd '.length));
      return '';
    }
    if (command.startsWith('npm run localstack')) {
      // A build would pull dist from under the other tests.
      const [, settings] = await type(command, PROJECT, { ...env, npm_config_ignore_scripts: 'true' }).until(
        /export (.*)\n/,
      );
      Object.assign(env, Object.fromEntries(settings.split(' ').map((setting) => setting.split('='))));
      return '';
    }
    const typed = type(command.replace('npx headwater init', `node "${PROJECT}/dist/src/cli/main.js" init`), cwd, env);
    if (command.includes('--watch')) await typed.until(/finished in/).then(typed.interrupt);
    else expect((await typed.done)[0], `${command}\n${typed.output()}`).toBe(0);
    return typed.output();
  };

  let output = '';
  for (const { language, code, file, place } of blocksOf('docs/tutorial.md')) {
    const lines = code.trimEnd().split('\n');
    if (file) writeFileSync(join(cwd, file), code);
    else if (language === 'text') for (const line of lines) expect(output, place).toMatch(patternOf(line));
    else {
      output = '';
      for (const command of lines) output += await follow(command);
    }
  }
  expect(output).toContain('peaks: running');
});
