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

/** Deletes the garbage in the next stretch of the task's items, and returns where the one after starts. */
export async function sweep(files: TaskFiles, head: Head, limit: number): Promise<string> {
  const names = await files.list(head.sweptThrough, limit);
  await files.delete(garbageAmong(names, head));
  return names.length < limit ? '' : (names.at(-1) as string);
}
