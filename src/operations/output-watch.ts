import { unsealValue } from '../codec/envelope.js';
import { decodeSinkRows, type Outbox } from '../runtime/outbox.js';
import { type FileRef, MissingItemError } from '../state/files.js';
import type { StoredJob, StoredTasks } from './stored-job.js';

export interface SinkRows {
  readonly sink: string;
  readonly rows: readonly unknown[];
}

/** Samples the results of a job that runs elsewhere. A head holds only its own commit's, so a look may miss some. */
export class OutputWatch {
  /** By generation and task, how many rows it had written when its head was last read, and that head's epoch. */
  private readonly seen = new Map<string, { readonly written: number; readonly epoch: number }>();

  constructor(private readonly job: StoredJob) {}

  /** The rows in the heads of the tasks that have written more since the last look. */
  async look(): Promise<SinkRows[]> {
    const { manifest, stages, tasks } = await this.job.current();
    const found: SinkRows[] = [];
    for (const [task, row] of (await tasks.table.fullView(stages)).rows) {
      const [id, written] = [`${manifest.generation.id}/${task}`, row.counters.get('out') ?? 0];
      const before = this.seen.get(id);
      if (written === (before?.written ?? 0)) continue;
      const { epoch, outbox } = await tasks.head(task);
      this.seen.set(id, { written, epoch });
      if (outbox && epoch !== before?.epoch) found.push(...(await rowsOf(tasks, task, outbox)));
    }
    return found;
  }
}

async function rowsOf(tasks: StoredTasks, task: string, outbox: Uint8Array | FileRef): Promise<SinkRows[]> {
  try {
    const sealed = outbox instanceof Uint8Array ? outbox : await tasks.files(task).readFile(outbox);
    return unsealValue<Outbox>('outbox', sealed).sinks.map(({ sink, bytes }) => ({
      sink,
      rows: decodeSinkRows(bytes),
    }));
  } catch (error) {
    // The next commit has deleted it.
    if (error instanceof MissingItemError) return [];
    throw error;
  }
}
