import { safeName } from '../plan/names.js';
import type { Stage } from '../plan/plan.js';
import type { ItemKey } from '../state/store.js';

/** A task's id: its stage, and its partition or lane. */
export function taskId(stage: Stage, partitionOrLane: string | number): string {
  return `${stage.id}/${safeName(String(partitionOrLane))}`;
}

export function laneIds(stage: Stage & { readonly parallelism: number }): string[] {
  return Array.from({ length: stage.parallelism }, (_, lane) => `${stage.id}/${lane}`);
}

/** Where a job's items live. Each task has a partition of its own in both tables, which spreads the load. */
export class JobKeys {
  private readonly job: string;

  constructor(jobName: string) {
    this.job = safeName(jobName);
  }

  /** The partition of the state table that holds the task's head and files. */
  taskPartition(task: string): string {
    return `${this.job}/task/${task}`;
  }

  head(task: string): ItemKey {
    return { partition: this.taskPartition(task), name: 'head' };
  }

  /** In the state table. */
  deadLetterPartition(): string {
    return `${this.job}/dead-letters`;
  }

  /** In the state table. */
  ledgerPartition(kind: 'source' | 'sink', name: string): string {
    return `${this.job}/${kind}/${safeName(name)}`;
  }

  manifest(): ItemKey {
    return { partition: this.job, name: 'manifest' };
  }

  roster(stage: Stage): ItemKey {
    return { partition: `${this.job}/roster/${stage.id}`, name: 'roster' };
  }

  progress(task: string): ItemKey {
    return { partition: `${this.job}/progress/${task}`, name: 'progress' };
  }
}
