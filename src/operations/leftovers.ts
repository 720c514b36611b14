import { DamagedDataError } from '../errors.js';
import { EMPTY_HEAD } from '../runtime/head.js';
import { laneIds, taskId } from '../runtime/keys.js';
import type { Leftover } from '../runtime/manifest.js';
import { EMPTY_ROSTER } from '../runtime/roster.js';
import type { CurrentJob, StoredJob, StoredTasks } from './stored-job.js';

const ITEMS_PER_PAGE = 500;

export function leftoverOf({ manifest, stages }: Pick<CurrentJob, 'manifest' | 'stages'>): Leftover {
  return {
    generation: manifest.generation.id,
    sources: stages.filter(({ kind }) => kind === 'source').map(({ id }) => id),
    lanes: stages.flatMap((stage) => (stage.kind === 'lanes' ? laneIds(stage) : [])),
  };
}

/**
 * Deletes the state of generations that were replaced, or never finished. Each task keeps an empty, paused head, which
 * stops a stalled invocation from committing and sends a warm container to the manifest.
 */
export async function clearLeftovers(job: StoredJob): Promise<void> {
  for (const { generation } of (await job.manifest()).leftovers) {
    // The write also fails the switch of any rebuild that is still under way, before its state is touched.
    const leftover = (await job.update((manifest) => manifest)).leftovers.find(
      (left) => left.generation === generation,
    );
    if (!leftover) continue;
    const tasks = job.tasksOf(generation);
    for (const source of leftover.sources) {
      for (const partition of await closeRoster(job, tasks, source))
        await empty(job, tasks, taskId({ id: source }, partition));
    }
    for (const lane of leftover.lanes) await empty(job, tasks, lane);
    await job.update((manifest) => ({
      ...manifest,
      leftovers: manifest.leftovers.filter((left) => left.generation !== generation),
    }));
  }
}

/** Pauses the roster for good, and returns every partition that it knows of. */
async function closeRoster(job: StoredJob, tasks: StoredTasks, id: string): Promise<string[]> {
  for (;;) {
    const [item] = await job.ports.coordinator.get([tasks.keys.roster({ id })]);
    const roster = await tasks.table.roster({ id }).catch((error: unknown) => {
      // A reset is the way out of damaged state, so damage must not stop it.
      if (error instanceof DamagedDataError) return EMPTY_ROSTER;
      throw error;
    });
    const closed = { ...roster, version: (item?.version ?? 0) + 1, paused: true };
    if (await tasks.table.writeRoster({ id }, closed))
      return [...roster.partitions.map((entry) => entry.id), ...roster.retired];
  }
}

async function empty(job: StoredJob, tasks: StoredTasks, task: string): Promise<void> {
  for (let fenced = false; !fenced; ) {
    const [item] = await job.ports.state.get([tasks.keys.head(task)]);
    fenced = await tasks.commit(task, { ...EMPTY_HEAD, epoch: (item?.version ?? 0) + 1, paused: true });
  }
  const files = tasks.files(task);
  for (
    let names = await files.list('', ITEMS_PER_PAGE);
    names.length > 0;
    names = await files.list('', ITEMS_PER_PAGE)
  ) {
    await files.delete(names);
  }
}
