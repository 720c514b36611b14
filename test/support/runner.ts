import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { atExit } from './servers/index.js';

export const CLI = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));

const PATIENCE_MS = 300_000;

/** A `headwater run` that is kept going, however often a test kills or freezes it. It must never exit by itself. */
export class Runner {
  /** The end of what its processes have printed. */
  log = '';
  private current: ChildProcess;
  private readonly alive = new Set<ChildProcess>();
  private failure: Error | undefined;

  constructor(private readonly args: readonly string[]) {
    this.current = this.spawn();
  }

  /** Sends SIGKILL at once, and starts another process when that one has gone. */
  async kill(): Promise<void> {
    await this.end(this.current);
    this.current = this.spawn();
  }

  /** Freezes the process and starts another. What it returns lets the frozen one run for `ms` more, and then ends it. */
  freeze(): (ms: number) => Promise<void> {
    const frozen = this.current;
    frozen.kill('SIGSTOP');
    this.current = this.spawn();
    return async (ms) => {
      frozen.kill('SIGCONT');
      await sleep(ms);
      await this.end(frozen);
    };
  }

  /** Waits until a condition is true or a promise settles, and gives up if the job exits or gets nowhere. */
  async until(what: string, awaited: Promise<unknown> | (() => boolean | Promise<boolean>)): Promise<void> {
    const deadlineMs = Date.now() + PATIENCE_MS;
    const isDone =
      typeof awaited === 'function' ? awaited : () => Promise.race([awaited.then(() => true), sleep(100, false)]);
    while (!(await isDone())) {
      if (this.failure) throw this.failure;
      if (Date.now() > deadlineMs) throw new Error(`Gave up waiting for ${what}. The job printed:\n${this.log}`);
      await sleep(100);
    }
  }

  /** Stops the job as Ctrl-C does, and gives the last line of its summary. */
  async interrupt(): Promise<string> {
    const closed = once(this.current, 'close');
    this.alive.delete(this.current);
    this.current.kill('SIGINT');
    await this.until('the job to stop', closed).finally(() => this.current.kill('SIGKILL'));
    return this.log.trimEnd().split('\n').at(-1) as string;
  }

  async close(): Promise<void> {
    await Promise.all([...this.alive].map((child) => this.end(child)));
  }

  private spawn(): ChildProcess {
    const child = spawn(process.execPath, [CLI, 'run', ...this.args]);
    for (const output of [child.stdout, child.stderr]) {
      output.on('data', (text) => {
        this.log = (this.log + text).slice(-8000);
      });
    }
    this.alive.add(child);
    child.on(
      'exit',
      atExit(() => child.kill('SIGKILL')),
    );
    child.on('close', (code) => {
      if (this.alive.delete(child)) this.failure ??= new Error(`The job exited with ${code}. It printed:\n${this.log}`);
    });
    return child;
  }

  private async end(child: ChildProcess): Promise<void> {
    if (this.alive.delete(child) && child.kill('SIGKILL')) await once(child, 'exit');
  }
}
