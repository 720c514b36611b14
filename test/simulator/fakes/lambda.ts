import type { JobRuntime } from '../../../src/runtime/job-runtime.js';
import type { Clock } from '../../../src/runtime/ports.js';
import { type Caller, InjectedFault, type Network } from './network.js';

/** The errors with which the runtime asks to be called again. Any other that was not injected is a bug. */
const RETRY_ERRORS = ['DeadlineError', 'UnlistedPartitionError', 'ContentionError', 'EarlyFrameError', 'PausedError'];

/** One sandbox, with its own clock, and whatever its runtime has cached. */
export class Container implements Caller {
  dead = false;
  runtime: JobRuntime | undefined;
  /** Whether its code has been replaced. It then takes invocations only until the deployment is over. */
  outdated = false;
  /** What ends each of the invocations that are running in it. */
  readonly running = new Set<(succeeded: boolean) => void>();
  readonly clock: Clock;
  private computeMs = 0;

  constructor(
    readonly name: string,
    { scheduler, random, settings }: Network,
  ) {
    const skewMs = random.between(-settings.maxSkewMs, settings.maxSkewMs);
    this.clock = {
      now: () => {
        this.computeMs += settings.computeMs;
        return scheduler.nowMs + skewMs + this.computeMs;
      },
      sleep: (durationMs) => scheduler.sleep(Math.ceil(durationMs)),
    };
  }

  die(): void {
    this.dead = true;
    for (const end of this.running) end(false);
  }

  takeComputeMs(): number {
    const { computeMs } = this;
    this.computeMs = 0;
    return computeMs;
  }
}

export interface Invocation {
  readonly label: string;
  run(runtime: JobRuntime, deadlineMs: number): Promise<unknown>;
  /** Called when its code has stopped running, which may be long after its caller gave up. */
  onEnd?(): void;
}

/** A Lambda function. An invocation that times out is killed, or, which is worse, goes on beside its retry. */
export class FakeFunction {
  private containers: Container[] = [];
  private started = 0;
  private deploying = false;

  constructor(
    private readonly name: string,
    private readonly network: Network,
    private readonly open: (container: Container) => Promise<JobRuntime>,
  ) {}

  get idle(): boolean {
    return this.containers.every(({ running }) => running.size === 0);
  }

  /** New containers get new code from now on, while the warm ones go on with the old. */
  beginDeployment(): void {
    for (const container of this.containers) container.outdated = true;
    this.deploying = true;
  }

  endDeployment(): void {
    this.deploying = false;
  }

  /** Replaces the code with no overlap, as a deployment has done once the function's timeout has passed. */
  replaceCode(): void {
    for (const container of this.containers) container.die();
    this.containers = [];
  }

  /** Answers whether the invocation succeeded in time. */
  invoke(invocation: Invocation): Promise<boolean> {
    const { scheduler, random, settings } = this.network;
    const container = this.chooseContainer();
    scheduler.trace(() => `${container.name}  starts ${invocation.label}`);
    return new Promise((answer) => {
      const end = (succeeded: boolean): void => {
        if (!container.running.delete(end)) return;
        invocation.onEnd?.();
        answer(succeeded);
      };
      container.running.add(end);
      scheduler.after(settings.timeoutMs, () => {
        if (!container.running.has(end) || !this.network.stormy) return;
        scheduler.trace(() => `${container.name}  times out`);
        if (random.chance(0.3)) container.die();
        answer(false);
      });
      void this.run(container, invocation).then(end);
    });
  }

  private async run(container: Container, invocation: Invocation): Promise<boolean> {
    const { scheduler, settings } = this.network;
    const deadlineMs = container.clock.now() + settings.timeoutMs;
    try {
      container.runtime ??= await this.open(container);
      await invocation.run(container.runtime, deadlineMs);
      scheduler.trace(() => `${container.name}  succeeds`);
      return true;
    } catch (error) {
      scheduler.trace(() => `${container.name}  fails: ${error}`);
      const { name } = error as Error;
      const superseded = container.outdated && name === 'IncompatibleJobError';
      if (!(error instanceof InjectedFault || RETRY_ERRORS.includes(name) || superseded)) scheduler.fail(error);
      return false;
    }
  }

  private chooseContainer(): Container {
    const { network } = this;
    this.containers = this.containers.filter(({ dead }) => !dead);
    const usable = this.containers.filter(({ outdated }) => this.deploying || !outdated);
    const free = usable.filter(({ running }) => running.size === 0);
    const warm = free.length < usable.length && network.strikes('thaw') ? usable : free;
    const scalesOut = this.deploying && network.random.chance(0.3);
    if (warm.length > 0 && !scalesOut && !network.strikes('coldStart')) return network.random.pick(warm);
    const container = new Container(`${this.name}#${++this.started}`, network);
    this.containers = [...this.containers.filter((old) => old.running.size > 0 || free.indexOf(old) < 2), container];
    return container;
  }
}
