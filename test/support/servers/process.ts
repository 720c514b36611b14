import { type ChildProcess, execFile, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

/** A loopback port that nothing listens on. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Resolves when something accepts a connection on the loopback port, and rejects otherwise. */
export async function portAccepts(port: number): Promise<void> {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect').finally(() => socket.destroy());
}

/** Tries `attempt` until it neither throws nor answers `false`. */
export async function eventually<T>(attempt: () => T | Promise<T>, timeoutMs = 240_000): Promise<T> {
  const deadline = Date.now() + timeoutMs;
  for (let pauseMs = 20; ; pauseMs = Math.min(pauseMs * 1.5, 500)) {
    try {
      const result = await attempt();
      if (result === false) throw new Error(`Still false after ${timeoutMs} ms: ${attempt}`);
      return result;
    } catch (thrown) {
      if (Date.now() > deadline) throw thrown;
    }
    await sleep(pauseMs);
  }
}

/** A new empty folder, which the caller removes. */
export function scratchDir(name: string): string {
  return mkdtempSync(join(tmpdir(), `headwater-${name}-`));
}

/** Runs a command to its end and gives its standard output. A failure shows what it printed. */
export async function run(command: string, args: readonly string[], options: SpawnOptions = {}): Promise<string> {
  try {
    return (await promisify(execFile)(command, args, { ...options, encoding: 'utf8', maxBuffer: 2 ** 26 })).stdout;
  } catch (thrown) {
    const { message, stdout = '' } = thrown as Error & { stdout?: string };
    throw new Error(`${message}\n${stdout.slice(-4000)}`);
  }
}

export interface ServerSpec extends Pick<SpawnOptions, 'cwd' | 'uid' | 'gid'> {
  readonly command: string;
  readonly args: readonly string[];
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** Throws, or answers `false`, until the server takes requests. */
  ready(): unknown;
  /** What `stop` sends. The default is SIGKILL, which is quick and makes a restart a crash. */
  readonly stopSignal?: NodeJS.Signals;
}

/** A server that a test started. It is only ever signalled by its own process id. */
export class ServerProcess {
  /** The end of what it has printed. */
  log = '';
  private child: ChildProcess | undefined;
  private ended: Promise<unknown> = Promise.resolve();

  private constructor(private readonly spec: ServerSpec) {}

  static async start(spec: ServerSpec): Promise<ServerProcess> {
    const server = new ServerProcess(spec);
    await server.start();
    return server;
  }

  /** Starts it, again after `stop`, and waits until it is ready. */
  async start(): Promise<void> {
    const { command, args, env, cwd, uid, gid } = this.spec;
    const child = spawn(command, args, { cwd, uid, gid, env: { ...process.env, ...env }, stdio: 'pipe' });
    const record = (text: unknown) => {
      this.log = (this.log + text).slice(-20_000);
    };
    const kill = () => child.kill(this.spec.stopSignal ?? 'SIGKILL');
    child.stdout.on('data', record);
    child.stderr.on('data', record);
    process.once('exit', kill);
    this.child = child;
    this.ended = once(child, 'exit')
      .catch(record)
      .finally(() => {
        process.off('exit', kill);
        this.child = undefined;
      });
    try {
      await eventually(() => !this.child || this.spec.ready(), 400_000);
      if (!this.child) throw new Error('it exited');
    } catch (thrown) {
      await this.stop();
      throw new Error(`${command} did not become ready: ${thrown}\n${this.log}`);
    }
  }

  async stop(): Promise<void> {
    this.child?.kill(this.spec.stopSignal ?? 'SIGKILL');
    const force = setTimeout(() => this.child?.kill('SIGKILL'), 60_000);
    await this.ended;
    clearTimeout(force);
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }
}
