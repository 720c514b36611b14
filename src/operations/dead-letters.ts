import { sealValue } from '../codec/envelope.js';
import { ConfigurationError, HeadwaterError } from '../errors.js';
import type { JobView } from '../runtime/coordinator-table.js';
import { decodeWatchRecord, type WatchRecord } from '../runtime/crash-watch.js';
import { DeadLetterBox, type StoredDeadLetter } from '../runtime/dead-letters.js';
import { type Manifest, type ReplayRecord, writeManifest } from '../runtime/manifest.js';
import { randomId } from '../runtime/random-id.js';
import { type ReplayLetter, Replays, stageOfLetter } from '../runtime/replays.js';
import type { CurrentJob, StoredJob } from './stored-job.js';

/** A lane takes its share of one replay in one step. */
const LETTERS_PER_REPLAY = 1000;
const REPLAY_ID_LENGTH = 12;

/** The dead letters that have not been replayed, oldest first. */
export function pendingDeadLetters(job: StoredJob, manifest: Manifest): AsyncGenerator<StoredDeadLetter> {
  return new Replays(job.ports.state, job.keys).pending(manifest, boxOf(job));
}

function boxOf(job: StoredJob): DeadLetterBox {
  return new DeadLetterBox(job.ports.state, job.keys.deadLetterPartition());
}

/**
 * Asks the job to process dead letters again: those with these ids, or all that can be. Returns how many. One write of
 * the manifest both asks for them and takes them off the list, so this can be interrupted and called again.
 */
export async function replayDeadLetters(job: StoredJob, ids?: readonly string[]): Promise<number> {
  const manifest = await job.manifest();
  // A paused lane cannot replay, and a cut would wait for it. A pause that begins after this read fails the write below.
  if (manifest.paused) {
    throw new ConfigurationError(
      `The job '${job.name}' is paused, so no dead letter was replayed. Run this again after: headwater resume`,
    );
  }
  const stored = new Replays(job.ports.state, job.keys);
  const replays: ReplayRecord[] = [];
  const missing = new Set(ids);
  let [letters, count] = [[] as ReplayLetter[], 0];
  const flush = async (): Promise<void> => {
    const id = randomId(job.ports.random, REPLAY_ID_LENGTH);
    await stored.write(id, letters);
    replays.push({ id, stages: [...new Set(letters.map(stageOfLetter))] });
    count += letters.length;
    letters = [];
  };
  for await (const letter of stored.candidates(manifest, boxOf(job))) {
    if (!isReplayable(letter, manifest) || (ids && !missing.delete(letter.id))) continue;
    if (letters.push(letter) === LETTERS_PER_REPLAY) await flush();
  }
  if (missing.size > 0) {
    throw new ConfigurationError(
      `No dead letter that can be replayed has the id ${[...missing].join(', ')}. See: headwater dead-letters list`,
    );
  }
  if (letters.length > 0) await flush();
  if (
    count === 0 ||
    (await writeManifest(job.ports.coordinator, { ...manifest, replays: [...manifest.replays, ...replays] }))
  )
    return count;
  throw new HeadwaterError('The job changed meanwhile. Run this again: no letter is replayed twice.');
}

/** A timer has had its moment, and an old sink row could overwrite a newer one, so only records can go in again. */
export function isReplayable(letter: StoredDeadLetter, { stages }: Manifest): boolean {
  return (letter.kind === 'record' || letter.kind === 'event') && stages.has(stageOfLetter(letter));
}

/** What a task's crash watch holds. */
export interface TaskNote {
  readonly task: string;
  readonly note: WatchRecord;
  readonly version: number;
}

export async function readNotes(job: StoredJob, { stages, tasks }: CurrentJob, view: JobView): Promise<TaskNote[]> {
  const ids = stages.flatMap((stage) => view.tasksOf(stage));
  const items = await job.ports.state.get(ids.map((task) => tasks.keys.crashWatch(task)));
  return ids.map((task, index) => ({
    task,
    note: decodeWatchRecord(items[index]),
    version: items[index]?.version ?? 0,
  }));
}

/** The notes that name a record which keeps killing the process of its task. */
export function suspectsAmong(notes: readonly TaskNote[], view: JobView): TaskNote[] {
  return notes.filter(({ task, note }) => note.suspect !== undefined && note.epoch === view.rowOf(task).epoch);
}

export async function findSuspects(job: StoredJob, current: CurrentJob, view: JobView): Promise<TaskNote[]> {
  return suspectsAmong(await readNotes(job, current, view), view);
}

/** What each task said that a flood of dead letters has stopped, and that has not committed since. */
export function floodsAmong(notes: readonly TaskNote[], view: JobView): string[] {
  return notes.flatMap(({ task, note: { stopped } }) =>
    stopped?.epoch === view.rowOf(task).epoch ? stopped.message : [],
  );
}

/** Has the suspect dead-lettered, unseen by the job's code, when its task next starts. */
export async function skipSuspect(
  job: StoredJob,
  { tasks }: CurrentJob,
  { task, note, version }: TaskNote,
): Promise<void> {
  const item = { version: version + 1, bytes: sealValue('crash watch', { ...note, skip: true }, 0) };
  if (await job.ports.state.raise(tasks.keys.crashWatch(task), item)) return;
  throw new HeadwaterError(`${task} started again meanwhile. Run this again.`);
}
