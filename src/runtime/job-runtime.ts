import { messageOf } from '../errors.js';
import type { Plan, SourceStage, Stage } from '../plan/plan.js';
import { withParallelism } from '../plan/plan-job.js';
import type { PartitionBatch, SourceReader, SourceRecord } from '../plan/source.js';
import { Connectors, sinkNodesOf } from './connectors.js';
import { coordinate, type PassResult } from './coordinator.js';
import { CoordinatorTable, type JobView } from './coordinator-table.js';
import { DeadLetterBox, type StoredDeadLetter } from './dead-letters.js';
import { Deadline } from './deadline.js';
import { GenerationTasks } from './generation-tasks.js';
import { JobKeys } from './keys.js';
import { ensureManifest, type Manifest } from './manifest.js';
import type { RuntimePorts } from './ports.js';
import { readerWithReplays } from './replay-reader.js';
import { Replays } from './replays.js';
import { PausedError, type Services } from './services.js';
import { allSettled } from './settle.js';
import { ShuffleBatch } from './shuffle-batch.js';
import type { Arrival } from './source-task.js';
import { allLanes, sendTicks } from './ticks.js';
import { DEFAULT_TUNING, type Tuning } from './tuning.js';

const NO_DEADLINE = Number.POSITIVE_INFINITY;

/**
 * One container's share of a running job. It holds only caches and connections, so any number may run at once, and
 * any may vanish at any moment. When a call throws, its input is to be offered again.
 */
export class JobRuntime {
  private tasks: GenerationTasks;

  private constructor(
    private readonly declared: Plan,
    readonly ports: RuntimePorts,
    private readonly tuning: Tuning,
    manifest: Manifest,
  ) {
    this.tasks = this.tasksFor(manifest, undefined);
  }

  /** Refuses a plan that does not fit the stored state. */
  static async open(plan: Plan, ports: RuntimePorts, tuning: Partial<Tuning> = {}): Promise<JobRuntime> {
    return new JobRuntime(plan, ports, { ...DEFAULT_TUNING, ...tuning }, await ensureManifest(plan, ports));
  }

  /** With the stored parallelism. It is replaced when the job is rescaled. */
  get plan(): Plan {
    return this.services.plan;
  }

  /** As last read. */
  get manifest(): Manifest {
    return this.services.manifest;
  }

  /** Processes a trigger's records of one partition. `deadlineMs` is the time at which the invocation is cut off. */
  runSource(
    stageId: string,
    partition: string,
    records: readonly SourceRecord[],
    deadlineMs = NO_DEADLINE,
  ): Promise<void> {
    return this.followingRebuilds(() => this.runBatch(stageId, { partition, records }, 'triggered', deadlineMs));
  }

  /** Processes records that were read from the task's own cursor, in the generation that `manifest` gives now. */
  runPulled(stageId: string, batch: PartitionBatch, deadlineMs = NO_DEADLINE): Promise<void> {
    return this.runBatch(stageId, batch, 'pulled', deadlineMs);
  }

  /** Processes frames and ticks from the stage's shuffle stream, which may be for several lanes. */
  async runLanes(stageId: string, records: readonly Uint8Array[], deadlineMs = NO_DEADLINE): Promise<void> {
    const deadline = new Deadline(this.ports.clock, deadlineMs);
    const batch = new ShuffleBatch(records);
    // A record that is not of the current generation even after this is of an earlier one, and spent.
    if (batch.mayPostdate(this.manifest)) await this.refresh();
    await this.followingRebuilds(async () => {
      const { tasks } = this;
      const stage = tasks.stage(stageId, 'lanes');
      const lanes = batch.framesByLane(this.manifest.generation.id);
      await allSettled(Array.from(lanes, ([lane, frames]) => tasks.lane(stage, lane).run(frames, deadline)));
    });
  }

  /** One pass of the coordinator, over the whole job or over one source and the stages that it feeds. */
  async coordinate(only?: SourceStage): Promise<PassResult> {
    await this.refresh();
    const result = await coordinate(this.services, only && this.tasks.stage(only.id, 'source'));
    return { ...result, ended: result.ended && !this.manifest.paused };
  }

  /** Has every task finish a delivery that it left, for a host whose triggers forget what was in flight when it died. */
  async recover(): Promise<void> {
    const { services } = this;
    const view = await services.table.view(services.plan.stages);
    for (const stage of services.plan.stages.toReversed()) {
      if (stage.kind === 'lanes') await sendTicks(services, stage, allLanes(stage));
      else for (const { id } of view.rosterOf(stage).partitions) await this.runSource(stage.id, id, []);
    }
  }

  /** The rosters, and the progress rows of all tasks, those of retired partitions included. */
  progress(): Promise<JobView> {
    return this.services.table.fullView(this.plan.stages);
  }

  /** Those that have not been replayed, oldest first. */
  deadLetters(): AsyncGenerator<StoredDeadLetter> {
    return this.services.replays.pending(this.manifest, this.services.deadLetters);
  }

  /** The source as the coordinator sees it, for hosts that poll it. */
  async reader(stage: SourceStage): Promise<SourceReader> {
    return readerWithReplays(this.services, stage);
  }

  /** Opens every sink now, so that one which cannot be used is found before any work is done. */
  async openSinks(): Promise<void> {
    for (const { name } of sinkNodesOf(this.plan)) await this.services.connectors.writer(name);
  }

  /** Gives the sinks that ask for it their turn at upkeep. A failure is only a warning, since the next turn comes. */
  async tendSinks(): Promise<void> {
    const { connectors, ports } = this.services;
    const tended = sinkNodesOf(this.plan).filter(({ sink }) => sink?.tended);
    await allSettled(
      tended.map(async (node) => {
        try {
          await (await connectors.writer(node.name)).tend?.();
        } catch (error) {
          const { id } = this.plan.stages.find(({ chain }) => chain.includes(node)) as Stage;
          ports.observe?.({
            type: 'warning',
            stage: id,
            message: `Will tend '${node.name}' later: ${messageOf(error)}`,
          });
        }
      }),
    );
  }

  /** Tells the sinks that nothing more will come. */
  async finish(): Promise<void> {
    for (const { name } of sinkNodesOf(this.plan)) await (await this.services.connectors.writer(name)).finish?.();
  }

  async close(): Promise<void> {
    await allSettled([this.tasks.close(), this.services.connectors.close()]);
  }

  /** Reads the manifest again, and moves to its generation. */
  async refresh(): Promise<void> {
    const manifest = await ensureManifest(this.declared, this.ports);
    const { tasks, services } = this;
    const sameJob = manifest.instance === services.manifest.instance;
    if (sameJob && manifest.version <= services.manifest.version) return;
    if (manifest.generation.id === services.manifest.generation.id) {
      services.manifest = manifest;
      return;
    }
    this.tasks = this.tasksFor(manifest, sameJob ? services.connectors : undefined);
    await tasks.close();
    if (!sameJob) await services.connectors.close();
  }

  private get services(): Services {
    return this.tasks.services;
  }

  private runBatch(
    stageId: string,
    { partition, records }: PartitionBatch,
    arrival: Arrival,
    deadlineMs: number,
  ): Promise<void> {
    const task = this.tasks.source(this.tasks.stage(stageId, 'source'), partition);
    return task.run(records, arrival, new Deadline(this.ports.clock, deadlineMs));
  }

  /** A generation that has been replaced stays paused for ever, which is how a warm container learns of the next. */
  private async followingRebuilds(work: () => Promise<void>): Promise<void> {
    // This job's new stages must be recorded before they have state, or a rescale would leave it behind.
    if (this.manifest.generation.dropped) await this.refresh();
    const { manifest } = this;
    try {
      await work();
    } catch (error) {
      if (!(error instanceof PausedError)) throw error;
      await this.refresh();
      if (this.manifest === manifest) throw error;
      await work();
    }
  }

  private tasksFor(manifest: Manifest, connectors: Connectors | undefined): GenerationTasks {
    const { declared, ports, tuning } = this;
    const plan = withParallelism(declared, (stage) => {
      const stored = manifest.stages.get(stage.id);
      return stored?.kind === 'lanes' ? stored.parallelism : stage.parallelism;
    });
    const jobKeys = new JobKeys(plan.name);
    const keys = jobKeys.of(manifest.generation.id);
    return new GenerationTasks({
      plan,
      manifest,
      ports,
      tuning,
      keys,
      table: new CoordinatorTable(ports.coordinator, keys),
      connectors: connectors ?? new Connectors(plan, manifest.instance, jobKeys, ports),
      deadLetters: new DeadLetterBox(ports.state, jobKeys.deadLetterPartition()),
      replays: new Replays(ports.state, jobKeys),
    });
  }
}
