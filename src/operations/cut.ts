import type { Stage } from '../plan/plan.js';
import type { StageRecords } from '../runtime/compatibility.js';
import { type Head, NO_WATERMARK } from '../runtime/head.js';
import { laneIds, taskId } from '../runtime/keys.js';
import type { Manifest, Rescale, SourceStart, UndoneSpan } from '../runtime/manifest.js';
import type { Roster } from '../runtime/roster.js';
import { allSettled } from '../runtime/settle.js';
import type { Row } from '../state/block.js';
import type { CurrentJob } from './stored-job.js';

/** The fields that pass unchanged from a head to a cut, and on to the next generation's head. */
type Carried = Pick<Head, 'cursor' | 'joined' | 'clockMs' | 'committedAtMs' | 'assigners' | 'leaps' | 'counters'>;

export function carried({ cursor, joined, clockMs, committedAtMs, assigners, leaps, counters }: Carried): Carried {
  return { cursor, joined, clockMs, committedAtMs, assigners, leaps, counters };
}

/** What a task holds at a cut, apart from keyed state. Nothing is in flight, so frame numbers can start afresh. */
export interface TaskCut extends Carried {
  /** A lane's own. */
  readonly watermark: number;
  readonly outputWatermark: number;
  /** By the stage that it was sent to. */
  readonly sentWatermarks: ReadonlyMap<string, number>;
}

export interface SourceCut {
  readonly roster: Roster;
  /** By partition, the retired ones included. */
  readonly tasks: ReadonlyMap<string, TaskCut>;
}

export interface CutIndex {
  readonly stages: StageRecords;
  readonly sources: ReadonlyMap<string, SourceCut>;
  readonly lanes: ReadonlyMap<string, readonly TaskCut[]>;
  /** The replays of dead letters that had been asked for, which mean something only to the same instance of the job. */
  readonly replays?: { readonly instance: string; readonly asked: Manifest['replays']; readonly before: number };
  /** What had been undone by then. It too is of that instance. */
  readonly undone?: readonly UndoneSpan[];
  /** How its lanes had moved by then. That too. */
  readonly rescales?: readonly Rescale[];
  /** Where a reset had the sources start, which their cursors may have yet to reach. By default, at their beginnings. */
  readonly starts?: ReadonlyMap<string, SourceStart>;
}

/** A whole job at one moment: a paused one, or a savepoint. */
export interface Cut extends CutIndex {
  /** A lane's state and timers in row order, some at a time. */
  rows(stage: string, lane: number): AsyncIterable<readonly Row[]>;
}

/** The cut at which a job has been paused, or these of its stages. */
export async function cutOf({ manifest, tasks }: CurrentJob, stages: readonly Stage[]): Promise<Cut> {
  const sources = new Map<string, SourceCut>();
  const lanes = new Map<string, TaskCut[]>();
  const read = async (task: string): Promise<TaskCut> => taskCutOf(await tasks.head(task));
  for (const stage of stages) {
    if (stage.kind === 'lanes') {
      lanes.set(stage.id, await allSettled(laneIds(stage).map(read)));
      continue;
    }
    const roster = await tasks.table.roster(stage);
    const partitions = [...roster.partitions.map(({ id }) => id), ...roster.retired];
    const cuts = await allSettled(partitions.map(async (id) => [id, await read(taskId(stage, id))] as const));
    sources.set(stage.id, { roster, tasks: new Map(cuts) });
  }
  return {
    stages: manifest.stages,
    replays: { instance: manifest.instance, asked: manifest.replays, before: manifest.generation.replaysBefore },
    undone: manifest.generation.undone,
    rescales: manifest.generation.rescales,
    starts: manifest.generation.starts,
    sources,
    lanes,
    async *rows(id, lane) {
      const task = taskId({ id }, lane);
      yield* tasks.tree(task, await tasks.head(task)).liveRows();
    },
  };
}

/** The time of the last commit that a cut holds. */
export function lastCommitMsOf({ sources, lanes }: CutIndex): number {
  const tasks = [
    ...[...sources.values()].flatMap((source) => [...source.tasks.values()]),
    ...[...lanes.values()].flat(),
  ];
  return tasks.reduce((last, { committedAtMs }) => Math.max(last, committedAtMs), 0);
}

function taskCutOf(head: Head): TaskCut {
  const { lane, outputs } = head;
  return {
    ...carried(head),
    watermark: lane?.watermark ?? NO_WATERMARK,
    outputWatermark: lane?.outputWatermark ?? NO_WATERMARK,
    sentWatermarks: new Map(Array.from(outputs, ([stage, { watermark }]) => [stage, watermark])),
  };
}
