import { HeadwaterError } from '../errors.js';
import type { LaneStage, SourceStage, Stage } from '../plan/plan.js';
import { collectReplaced } from '../runtime/garbage.js';
import type { Head } from '../runtime/head.js';
import { taskId } from '../runtime/keys.js';
import { progressOf, sentTo } from '../runtime/progress.js';
import { nextReplay } from '../runtime/replays.js';
import { allSettled } from '../runtime/settle.js';
import { allLanes } from '../runtime/ticks.js';
import { clearLeftovers } from './leftovers.js';
import type { CurrentJob, StoredJob, StoredTasks } from './stored-job.js';

const DEFAULT_DRAIN_TIMEOUT_MS = 300_000;
const POLL_INTERVAL_MS = 200;

export interface PauseOptions {
  /** How long to wait for what is in flight. */
  readonly timeoutMs?: number;
  /** Stages whose state is about to be dropped, so that what is on its way to them does not matter. */
  readonly abandon?: readonly string[];
}

/** What a task must still do before it can be paused, in words. */
type Unfinished = (head: Head) => string | undefined;

/**
 * Stops the job at one consistent cut: the sources first, and then each stage once it has consumed all that was sent
 * to it. The job's own functions must be running to do that. It can be interrupted and called again.
 */
export function pause(job: StoredJob, options: PauseOptions = {}): Promise<CurrentJob> {
  return pauseBy(job, 'by-person', options);
}

/** Lets a paused job go on. It can be interrupted and called again. */
export async function resume(job: StoredJob): Promise<void> {
  await clearLeftovers(job);
  let manifest = await job.manifest();
  if (manifest.generation.dropped)
    manifest = await job.update((now) => ({ ...now, generation: { ...now.generation, dropped: undefined } }));
  const { stages, tasks } = job.at(manifest);
  const view = await tasks.table.view(stages);
  // Last stage first, so that no frame meets a paused lane.
  for (const stage of stages.toReversed()) {
    await allSettled(view.tasksOf(stage).map((task) => unpause(tasks, task)));
    if (stage.kind === 'source') await setRosterPaused(tasks, stage, false);
    // A partition may have been retired since an interrupted try wrote its head, and nothing else would report that.
    for (const id of view.rosterOf(stage).retired) {
      await isReported(tasks, taskId(stage, id), await tasks.head(taskId(stage, id)));
    }
  }
  await job.update((now) => ({ ...now, paused: undefined }));
}

/** Does `work` on the paused job, and then resumes it unless a person had paused it. */
export async function whilePaused<T>(
  job: StoredJob,
  options: PauseOptions,
  work: (paused: CurrentJob) => Promise<T>,
): Promise<T> {
  const result = await work(await pauseBy(job, 'by-operation', options));
  await resumeAfterOperation(job);
  return result;
}

export async function resumeAfterOperation(job: StoredJob): Promise<void> {
  if ((await job.manifest()).paused === 'by-operation') await resume(job);
}

async function pauseBy(job: StoredJob, by: 'by-person' | 'by-operation', options: PauseOptions): Promise<CurrentJob> {
  const current = job.at(
    await job.update((manifest) => ({ ...manifest, paused: manifest.paused === 'by-person' ? 'by-person' : by })),
  );
  const giveUpAtMs = job.ports.clock.now() + (options.timeoutMs ?? DEFAULT_DRAIN_TIMEOUT_MS);
  const stages = current.stages.filter(({ id }) => !options.abandon?.includes(id));
  for (const stage of stages) {
    const tasks =
      stage.kind === 'source' ? await stopSource(current, stage) : await lanesToDrain(current, stage, stages);
    await allSettled(tasks.map(([task, unfinished]) => freeze(job, current.tasks, task, unfinished, giveUpAtMs)));
  }
  return current;
}

async function stopSource({ tasks }: CurrentJob, stage: SourceStage): Promise<[string, Unfinished][]> {
  await setRosterPaused(tasks, stage, true);
  return (await tasks.table.view([stage])).tasksOf(stage).map((task) => [task, () => undefined]);
}

/** Every stage upstream is paused by now, so its rows say all that will be sent. */
async function lanesToDrain(
  { manifest, tasks }: CurrentJob,
  stage: LaneStage,
  kept: readonly Stage[],
): Promise<[string, Unfinished][]> {
  const upstream = stage.upstream.filter((from) => kept.includes(from));
  const view = await tasks.table.view(upstream);
  const producers = upstream.flatMap((from) => view.tasksOf(from));
  return allLanes(stage).map((lane) => [
    taskId(stage, lane),
    ({ lane: record }) => {
      const owed = producers.find(
        (task) => (record?.producers.get(task)?.consumed ?? 0) < sentTo(view.rowOf(task), stage.id, lane),
      );
      if (owed) return `consume the frames from ${owed}`;
      return nextReplay(manifest, stage, record?.replayed ?? 0) === undefined ? undefined : 'replay dead letters';
    },
  ]);
}

async function freeze(
  job: StoredJob,
  tasks: StoredTasks,
  task: string,
  unfinished: Unfinished,
  giveUpAtMs: number,
): Promise<void> {
  const { clock, onWait } = job.ports;
  for (;;) {
    const head = await tasks.head(task);
    const awaited = (await isReported(tasks, task, head)) ? unfinished(head) : 'deliver its last commit';
    if (awaited === undefined) {
      // Even one that is paused already: a write of an interrupted resume may still be on its way, and must then fail.
      if (await commitPaused(tasks, task, head, true)) return;
      continue;
    }
    if (clock.now() >= giveUpAtMs) {
      throw new HeadwaterError(
        `The job is only partly paused: ${task} has yet to ${awaited}. See that the job is running (a local one with ` +
          'headwater run, which then reads nothing new) and try again, or undo this with: headwater resume',
      );
    }
    onWait?.(`${task} to ${awaited}`);
    await clock.sleep(POLL_INTERVAL_MS);
  }
}

/** A head that is not paused is written too, to fail a late write of an interrupted pause. Its own commit does as well. */
async function unpause(tasks: StoredTasks, task: string): Promise<void> {
  let head = await tasks.head(task);
  do {
    if ((await isReported(tasks, task, head)) && (await commitPaused(tasks, task, head, false))) return;
    // The write that got in between may have been that very one.
    head = await tasks.head(task);
  } while (head.paused);
  await isReported(tasks, task, head);
}

/** A head with nothing to deliver needs none of the job's code, so it is reported from here. */
async function isReported(tasks: StoredTasks, task: string, head: Head): Promise<boolean> {
  if ((await tasks.table.row(task)).epoch >= head.epoch) return true;
  if (!head.outbox) await tasks.table.report(task, progressOf(head));
  return !head.outbox;
}

async function commitPaused(tasks: StoredTasks, task: string, head: Head, paused: boolean): Promise<boolean> {
  const next = { ...head, epoch: head.epoch + 1, writeId: '', outbox: undefined, paused };
  const committed = await tasks.commit(task, next);
  if (committed) await collectReplaced(tasks.files(task), head, next);
  return committed;
}

/** It writes even what is there already, so that no late write of an interrupted command can land. */
async function setRosterPaused({ table }: StoredTasks, stage: SourceStage, paused: boolean): Promise<void> {
  for (let written = false; !written; ) {
    const roster = await table.roster(stage);
    written = await table.writeRoster(stage, { ...roster, version: roster.version + 1, paused });
  }
}
