import { itemNamesOf, parseItemName, type TaskFiles, wholeOf } from '../state/files.js';
import { filesOf, type Head } from './head.js';

/**
 * The items that no head can name again: those that this head does not name, and whose epoch is not above its own.
 * An item of a later epoch belongs to a commit that may still land.
 */
export function garbageAmong(names: readonly string[], head: Head): string[] {
  const named = new Set(filesOf(head).map(({ name }) => name));
  return names.filter((name) => {
    const { file, epoch } = parseItemName(name);
    return epoch <= head.epoch && !named.has(file);
  });
}

/** Deletes what `head` let go of. */
export async function collectReplaced(files: TaskFiles, previous: Head, head: Head): Promise<void> {
  const kept = new Set(filesOf(head).map(({ name }) => name));
  const replaced = filesOf(previous).filter(({ name }) => !kept.has(name));
  await files.delete(replaced.flatMap((file) => itemNamesOf(wholeOf(file))));
}

/** A task that has been read to its end never commits or sweeps again, and has delivered its last outbox. */
export async function collectRetired(files: TaskFiles, reportedEpoch: number, limit: number): Promise<void> {
  const names = await files.list('', limit);
  await files.delete(names.filter((name) => parseItemName(name).epoch <= reportedEpoch));
}

/** The garbage in one stretch of a task's items, and the name at which the next stretch starts. */
export interface Sweep {
  readonly garbage: readonly string[];
  readonly sweptThrough: string;
}

export async function sweep(files: TaskFiles, head: Head, limit: number): Promise<Sweep> {
  const names = await files.list(head.sweptThrough, limit);
  return { garbage: garbageAmong(names, head), sweptThrough: names.length < limit ? '' : (names.at(-1) as string) };
}
