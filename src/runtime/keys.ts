import { safeName } from '../plan/names.js';
import type { Stage } from '../plan/plan.js';
import type { ItemKey } from '../state/store.js';

export const MANIFEST_NAME = 'manifest';

/** A task's id: its stage, and its partition or lane. */
export function taskId(stage: Pick<Stage, 'id'>, partitionOrLane: string | number): string {
  return `${stage.id}/${safeName(String(partitionOrLane))}`;
}

export function laneIds(stage: Stage & { readonly parallelism: number }): string[] {
  return Array.from({ length: stage.parallelism }, (_, lane) => `${stage.id}/${lane}`);
}

/** Where the items live that last as long as the job. */
export class JobKeys {
  private readonly job: string;

  constructor(jobName: string) {
    this.job = safeName(jobName);
  }

  /** In the coordinator table. */
  manifest(): ItemKey {
    return { partition: this.job, name: MANIFEST_NAME };
  }

  /** In the state table. It shows that the job has had a manifest. */
  witness(): ItemKey {
    return { partition: this.job, name: 'witness' };
  }

  deadLetterPartition(): string {
    return `${this.job}/dead-letters`;
  }

  /** The dead letters that one replay asks for. */
  replayPartition(replay: string): string {
    return `${this.job}/replay/${replay}`;
  }

  ledgerPartition(kind: 'source' | 'sink', name: string): string {
    return `${this.job}/${kind}/${safeName(name)}`;
  }

  of(generation: string): GenerationKeys {
    return new GenerationKeys(`${this.job}/${generation}`);
  }
}

/** Where one generation's tasks keep their items. Each has a partition of its own in both tables, to spread the load. */
export class GenerationKeys {
  constructor(private readonly prefix: string) {}

  /** The partition of the state table that holds the task's head and files. */
  taskPartition(task: string): string {
    return `${this.prefix}/task/${task}`;
  }

  head(task: string): ItemKey {
    return { partition: this.taskPartition(task), name: 'head' };
  }

  crashWatch(task: string): ItemKey {
    return { partition: this.taskPartition(task), name: 'watch' };
  }

  roster(stage: Pick<Stage, 'id'>): ItemKey {
    return { partition: `${this.prefix}/roster/${stage.id}`, name: 'roster' };
  }

  progress(task: string): ItemKey {
    return { partition: `${this.prefix}/progress/${task}`, name: 'progress' };
  }
}
