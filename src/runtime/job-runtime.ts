import { ConfigurationError, DamagedDataError, messageOf } from '../errors.js';
import { quoteAll } from '../plan/names.js';
import type { Plan, SourceStage, Stage } from '../plan/plan.js';
import type { SourceReader, SourceRecord } from '../plan/source.js';
import { Connectors, sinkNodesOf } from './connectors.js';
import { coordinate, type PassResult } from './coordinator.js';
import { CoordinatorTable, type JobView } from './coordinator-table.js';
import { type DeadLetter, DeadLetterBox } from './dead-letters.js';
import { Deadline } from './deadline.js';
import { framesByLane } from './frame.js';
import { JobKeys, taskId } from './keys.js';
import { LaneTask } from './lane-task.js';
import { ensureManifest } from './manifest.js';
import type { RuntimePorts } from './ports.js';
import type { Services } from './services.js';
import { allSettled } from './settle.js';
import { SourceTask } from './source-task.js';
import { allLanes, sendTicks } from './ticks.js';
import { DEFAULT_TUNING, type Tuning } from './tuning.js';

const NO_DEADLINE = Number.POSITIVE_INFINITY;

/**
 * One container's share of a running job. It holds only caches and connections, so any number may run at once, and
 * any may vanish at any moment. When a call throws, its input is to be offered again.
 */
export class JobRuntime {
  private readonly sourceTasks = new Map<string, SourceTask>();
  private readonly laneTasks = new Map<string, LaneTask>();

  private constructor(private readonly services: Services) {}

  /** Refuses a plan that does not fit the stored state. */
  static async open(plan: Plan, ports: RuntimePorts, tuning: Partial<Tuning> = {}): Promise<JobRuntime> {
    const keys = new JobKeys(plan.name);
    const { instance } = await ensureManifest(plan, keys, ports);
    return new JobRuntime({
      plan,
      instance,
      ports,
      keys,
      tuning: { ...DEFAULT_TUNING, ...tuning },
      table: new CoordinatorTable(ports.coordinator, keys),
      connectors: new Connectors(plan, instance, keys, ports),
      deadLetters: new DeadLetterBox(ports.state, keys.deadLetterPartition()),
    });
  }

  get plan(): Plan {
    return this.services.plan;
  }

  /** Processes records of one partition, in order. `deadlineMs` is the time at which the invocation is cut off. */
  async runSource(
    stageId: string,
    partition: string,
    records: readonly SourceRecord[],
    deadlineMs = NO_DEADLINE,
  ): Promise<void> {
    const stage = this.stage(stageId, 'source');
    const id = taskId(stage, partition);
    const task = this.sourceTasks.get(id) ?? new SourceTask(this.services, stage, partition);
    this.sourceTasks.set(id, task);
    await task.run(records, new Deadline(this.services.ports.clock, deadlineMs));
  }

  /** Processes frames and ticks from the stage's shuffle stream, which may be for several lanes. */
  async runLanes(stageId: string, records: readonly Uint8Array[], deadlineMs = NO_DEADLINE): Promise<void> {
    const stage = this.stage(stageId, 'lanes');
    const deadline = new Deadline(this.services.ports.clock, deadlineMs);
    await allSettled(
      Array.from(framesByLane(records), async ([lane, frames]) => {
        if (!(lane < stage.parallelism)) {
          throw new DamagedDataError(`The stream of '${stageId}' has a record for lane ${lane}, which this job lacks.`);
        }
        const id = taskId(stage, lane);
        const task = this.laneTasks.get(id) ?? new LaneTask(this.services, stage, lane);
        this.laneTasks.set(id, task);
        await task.run(frames, deadline);
      }),
    );
  }

  /** One pass of the coordinator: for the whole job, or for one source and the stages that it feeds. */
  coordinate(only?: SourceStage): Promise<PassResult> {
    return coordinate(this.services, only);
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

  /** Has every task finish a delivery that it left, for a host whose triggers forget what was in flight when it died. */
  async recover(): Promise<void> {
    const view = await this.services.table.view(this.plan.stages);
    for (const stage of this.plan.stages.toReversed()) {
      if (stage.kind === 'lanes') await sendTicks(this.services.ports.shuffle, stage, allLanes(stage));
      else for (const { id } of view.rosterOf(stage).partitions) await this.runSource(stage.id, id, []);
    }
  }

  /** The rosters, and the progress rows of all tasks, those of retired partitions included. */
  async progress(): Promise<JobView> {
    const { table } = this.services;
    const view = await table.view(this.plan.stages);
    const retired = this.plan.stages.flatMap((stage) => view.rosterOf(stage).retired.map((id) => taskId(stage, id)));
    await table.addRows(view, retired);
    return view;
  }

  /** Oldest first. */
  deadLetters(): AsyncGenerator<DeadLetter> {
    return this.services.deadLetters.read();
  }

  /** The open source that the coordinator probes, for hosts that poll it too. */
  reader(stage: SourceStage): Promise<SourceReader> {
    return this.services.connectors.reader(stage);
  }

  /** Opens every sink now, so that one which cannot be used is found before any work is done. */
  async openSinks(): Promise<void> {
    for (const { name } of sinkNodesOf(this.plan)) await this.services.connectors.writer(name);
  }

  /** Tells the sinks that nothing more will come. */
  async finish(): Promise<void> {
    for (const { name } of sinkNodesOf(this.plan)) await (await this.services.connectors.writer(name)).finish?.();
  }

  async close(): Promise<void> {
    const tasks = [...this.sourceTasks.values(), ...this.laneTasks.values()];
    await allSettled([...tasks.map((task) => task.close()), this.services.connectors.close()]);
  }

  private stage<Kind extends Stage['kind']>(id: string, kind: Kind): Extract<Stage, { kind: Kind }> {
    const stages = this.plan.stages.filter((stage): stage is Extract<Stage, { kind: Kind }> => stage.kind === kind);
    const stage = stages.find((candidate) => candidate.id === id);
    if (stage) return stage;
    throw new ConfigurationError(
      `The job '${this.plan.name}' has no such stage as '${id}'. Of that kind it has: ${quoteAll(stages.map((s) => s.id))}.`,
    );
  }
}
