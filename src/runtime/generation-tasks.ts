import { ConfigurationError } from '../errors.js';
import { quoteAll } from '../plan/names.js';
import type { LaneStage, SourceStage, Stage } from '../plan/plan.js';
import { taskId } from './keys.js';
import { LaneTask } from './lane-task.js';
import type { Services } from './services.js';
import { allSettled } from './settle.js';
import { SourceTask } from './source-task.js';

/** The tasks of one generation that a container has met. */
export class GenerationTasks {
  private readonly sourceTasks = new Map<string, SourceTask>();
  private readonly laneTasks = new Map<string, LaneTask>();

  constructor(readonly services: Services) {}

  stage<Kind extends Stage['kind']>(id: string, kind: Kind): Extract<Stage, { kind: Kind }> {
    const { name, stages } = this.services.plan;
    const ofKind = stages.filter((stage): stage is Extract<Stage, { kind: Kind }> => stage.kind === kind);
    const stage = ofKind.find((candidate) => candidate.id === id);
    if (stage) return stage;
    const known = quoteAll(ofKind.map((candidate) => candidate.id));
    throw new ConfigurationError(`The job '${name}' has no such stage as '${id}'. Of that kind it has: ${known}.`);
  }

  source(stage: SourceStage, partition: string): SourceTask {
    const id = taskId(stage, partition);
    const task = this.sourceTasks.get(id) ?? new SourceTask(this.services, stage, partition);
    this.sourceTasks.set(id, task);
    return task;
  }

  lane(stage: LaneStage, lane: number): LaneTask {
    const id = taskId(stage, lane);
    const task = this.laneTasks.get(id) ?? new LaneTask(this.services, stage, lane);
    this.laneTasks.set(id, task);
    return task;
  }

  async close(): Promise<void> {
    await allSettled([...this.sourceTasks.values(), ...this.laneTasks.values()].map((task) => task.close()));
  }
}
