import { replayDeadLetters } from '../../../src/operations/dead-letters.js';
import { pause, resume } from '../../../src/operations/pause.js';
import { dropState, rescale, reset, restore } from '../../../src/operations/rebuild.js';
import { type Archive, openSavepoint, takeSavepoint } from '../../../src/operations/savepoint.js';
import { StoredJob } from '../../../src/operations/stored-job.js';
import { DEFAULT_TUNING } from '../../../src/runtime/tuning.js';
import type { Operation } from '../climates.js';
import { SPARE } from '../spare-stage.js';
import type { FakeCloud } from './cloud.js';
import { Container } from './lambda.js';
import { InjectedFault, type Network } from './network.js';

/** The refusals that tell a person to run the command again, or that the job has yet to start a stage. */
const TRY_AGAIN = /Run (it|this) again|Run the job first|only partly paused|'spare' is not one of the stages/;
/** Commands look at the job this many times less often than they would, since each look costs the run a few calls. */
const PATIENCE = 8;

type Command = (job: StoredJob, archive: Archive) => Promise<unknown>;

/** The person who looks after the job. They give one command at a time, and run it again until it has worked. */
export class FakeOperator {
  idle = true;
  readonly done = new Set<Operation>();
  private tries = 0;
  private files = new Map<string, Uint8Array>();

  constructor(
    private readonly network: Network,
    private readonly cloud: FakeCloud,
  ) {}

  /** Carries out the operations, spread over about so long. */
  async work(operations: readonly Operation[], durationMs: number): Promise<void> {
    const { scheduler, random } = this.network;
    this.idle = false;
    for (const operation of operations) {
      await scheduler.sleep(random.between(0, durationMs / operations.length));
      scheduler.trace(() => `operator  begins: ${operation}`);
      await this.carryOut(operation);
      this.done.add(operation);
    }
    this.idle = true;
  }

  private async carryOut(operation: Operation): Promise<void> {
    const { scheduler, random } = this.network;
    const lanes = random.between(1, 4);
    this.files = new Map();
    switch (operation) {
      case 'upgrade':
        return this.cloud.upgrade();
      case 'rescale':
        return this.run((job) => rescale(job, lanes));
      case 'savepoint':
        return this.savepoint();
      case 'replay':
        this.cloud.history.replayed = true;
        this.cloud.startPulling();
        return this.run((job) => replayDeadLetters(job));
      case 'abandoned pause':
        await this.attempt((job) => pause(job));
        return this.run(resume);
      case 'pause':
        await this.run((job) => pause(job));
        await scheduler.sleep(random.between(0, 8000));
        return this.run(resume);
      case 'restore':
        // The job stays paused in between, so the results must be those of a job that was left alone.
        await this.run((job) => pause(job));
        await this.savepoint();
        this.cloud.startPulling();
        await this.run(async (job, archive) =>
          restore(job, await openSavepoint(archive), { parallelism: lanes, positions: true }),
        );
        return this.run(resume);
      case 'reset':
        this.cloud.startPulling();
        return this.startAfresh(undefined, (job) => reset(job, new Map()));
      case 'drop-state':
        await this.startAfresh(SPARE, (job) => dropState(job, [SPARE]));
        this.cloud.redefineSpare();
        await this.run(resume);
        this.cloud.history.droppedAtMs = scheduler.nowMs;
    }
  }

  /** Runs a command that forgets a stage, or the whole job. Each try may get as far as a new generation. */
  private async startAfresh(stage: string | undefined, command: Command): Promise<void> {
    const start = { stage, firstOrdinal: this.cloud.ordinal + 1, lastOrdinal: Number.POSITIVE_INFINITY };
    this.cloud.history.freshStarts.push(start);
    await this.run(command);
    start.lastOrdinal = this.cloud.ordinal;
  }

  private savepoint(): Promise<void> {
    return this.run(async (job, archive) => {
      try {
        await takeSavepoint(job, archive);
      } catch (error) {
        if (!/already holds a savepoint/.test(String(error))) throw error;
        // As the refusal advises.
        if ((await job.manifest()).paused === 'by-operation') await resume(job);
      }
    });
  }

  private async run(command: Command): Promise<void> {
    while (!(await this.attempt(command))) await this.network.scheduler.sleep(this.network.random.between(1, 2000));
  }

  /** Answers whether the command ran to its end. */
  private attempt(command: Command): Promise<boolean> {
    const { network, cloud, files } = this;
    const shell = new Container(`operator#${++this.tries}`, network);
    const ports = {
      state: cloud.state.storeFor(shell),
      coordinator: cloud.coordination.storeFor(shell),
      clock: { now: shell.clock.now, sleep: (durationMs: number) => shell.clock.sleep(PATIENCE * durationMs) },
      random: () => network.random.next(),
    };
    const archive: Archive = {
      name: 'archive',
      read: (file) => network.call(shell, { kind: 'get', target: file, apply: () => files.get(file) }),
      write: (file, bytes) =>
        network.call(shell, { kind: 'put', target: file, apply: () => void files.set(file, bytes) }),
    };
    const job = new StoredJob(cloud.plan.name, ports, { ...DEFAULT_TUNING, ...network.settings.tuning });
    const mayTimeOut = network.stormy;
    return new Promise((answer) => {
      shell.running.add(answer);
      command(job, archive).then(
        () => answer(true),
        (error) => {
          network.scheduler.trace(() => `${shell.name}  fails: ${error}`);
          const stuck = !mayTimeOut && /only partly paused/.test(String(error));
          if (stuck || !(error instanceof InjectedFault || TRY_AGAIN.test(String(error))))
            network.scheduler.fail(error);
          shell.die();
        },
      );
    });
  }
}
