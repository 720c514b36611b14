import { HeadwaterError } from '../errors.js';
import { checkRecordsCompatible, type StageRecords } from '../runtime/compatibility.js';
import {
  findManifest,
  type Generation,
  type Manifest,
  newGenerationId,
  openManifest,
  type Rescale,
  type SourceStart,
  type UndoneSpan,
  writeManifest,
} from '../runtime/manifest.js';
import { replayOf } from '../runtime/replays.js';
import { type Cut, cutOf, lastCommitMsOf, type SourceCut } from './cut.js';
import { install } from './install.js';
import { clearLeftovers, leftoverOf } from './leftovers.js';
import { outlineOf } from './outline.js';
import { type PauseOptions, pause, resumeAfterOperation, whilePaused } from './pause.js';
import { type CurrentJob, findStage, type StoredJob } from './stored-job.js';

/** The number of lanes for every stage, or by stage id or name. */
export type Parallelism = number | ReadonlyMap<string, number>;

/** Moves a job's state to another number of lanes, and loses nothing. */
export async function rescale(job: StoredJob, parallelism: Parallelism, options: PauseOptions = {}): Promise<void> {
  // A mistake is found before the job is stopped for it.
  rescaled((await job.manifest()).stages, parallelism);
  await whilePaused(job, options, async (paused) => {
    const stages = rescaled(paused.manifest.stages, parallelism);
    const cut = await cutOf(paused, paused.stages);
    await switchGeneration(
      job,
      paused.manifest,
      stages,
      { rescales: rescalesAfter(cut, stages, paused.manifest) },
      cut,
    );
  });
}

/** The ids of those of these stages that have yet to be dropped. */
export function stagesToDrop({ manifest, stages }: CurrentJob, idsOrNames: readonly string[]): string[] {
  const dropped = manifest.generation.dropped ?? [];
  return idsOrNames.filter((name) => !dropped.includes(name)).map((name) => findStage(stages, name).id);
}

/** Forgets some stages and their state, so that a job without them can be deployed. It leaves the job paused. */
export async function dropState(
  job: StoredJob,
  idsOrNames: readonly string[],
  options: PauseOptions = {},
): Promise<void> {
  const abandon = stagesToDrop(await job.current(), idsOrNames);
  if (abandon.length === 0) return clearLeftovers(job);
  const paused = await pause(job, { ...options, abandon });
  const kept = paused.stages.filter(({ id }) => !abandon.includes(id));
  const stages: StageRecords = new Map(
    [...paused.manifest.stages]
      .filter(([id]) => !abandon.includes(id))
      .map(([id, record]) => [
        id,
        record.kind === 'source'
          ? record
          : { ...record, upstream: record.upstream.filter((from) => !abandon.includes(from)) },
      ]),
  );
  // A source that comes back under its name finds its trigger far ahead of it, as after a reset.
  const reread = rereadOnReturn(paused, abandon);
  const rewinds = paused.manifest.generation.rewinds + (reread.length > 0 ? 1 : 0);
  const undone = [...(paused.manifest.generation.undone ?? []), ...reread];
  const dropped = [...new Set([...(paused.manifest.generation.dropped ?? []), ...idsOrNames, ...abandon])];
  // A stage that comes back under its id has no record of the replays that it has been through.
  const replays = paused.manifest.replays.map((replay) => ({
    ...replay,
    stages: replay.stages.filter((id) => !abandon.includes(id)),
  }));
  // It may have any number of lanes too. All start empty, as if they were the heirs of one.
  const { ordinal, rescales: earlier = [] } = paused.manifest.generation;
  const rescales = [
    ...earlier.filter(({ stage }) => !abandon.includes(stage)),
    ...paused.stages
      .filter(({ id, kind }) => kind === 'lanes' && abandon.includes(id))
      .map(({ id }) => ({ stage: id, fromLanes: 1, ordinal: ordinal + 1 })),
  ];
  const changes = { rewinds, undone, dropped, rescales };
  await switchGeneration(job, paused.manifest, stages, changes, await cutOf(paused, kept), replays);
}

/** For each of the dropped sources, what is done again if it comes back. */
function rereadOnReturn({ manifest, stages }: CurrentJob, abandon: readonly string[]): UndoneSpan[] {
  const dropped = stages.filter(({ id }) => abandon.includes(id));
  const sources = dropped.filter(({ kind }) => kind === 'source');
  return sources.map(({ id: source }) => {
    // A stage that keeps its state, or has another input, need not send the same records again.
    const fed = [source];
    for (const stage of dropped) {
      const isFed =
        stage.kind === 'lanes' && stage.upstream.length > 0 && stage.upstream.every(({ id }) => fed.includes(id));
      if (isFed) fed.push(stage.id);
    }
    return { ...undoneAfter(-1, manifest), only: { source, stages: fed } };
  });
}

/** Forgets all state, and has each source read again from its start, or from the one given for it by stage id. */
export async function reset(job: StoredJob, starts: ReadonlyMap<string, SourceStart>): Promise<void> {
  const manifest = await markPaused(job);
  await switchGeneration(job, manifest, manifest.stages, { ...rewound(manifest), starts }, undefined);
  await resumeAfterOperation(job);
}

export interface RestoreOptions {
  readonly parallelism?: Parallelism;
  /** Whether the sources go on from the savepoint's positions. Without them, they are read from their starts. */
  readonly positions: boolean;
}

/** Replaces all of a job's state with a savepoint's. The job need not exist yet. */
export async function restore(job: StoredJob, savepoint: Cut, options: RestoreOptions): Promise<void> {
  const parallelism = options.parallelism ?? new Map();
  // A mistake is found before a new job is made for it.
  if (!(await findManifest(job.ports, job.name))) rescaled(savepoint.stages, parallelism);
  const { stages: own } = await openManifest(job.ports, job.name, 'by-operation');
  const stages = rescaled(fitTo(job.name, savepoint.stages, own), parallelism);
  const manifest = await markPaused(job);
  // The job's replays go back too: one that was under way goes on, and a later one's letters are on the list again.
  const replays =
    options.positions && savepoint.replays?.instance === manifest.instance ? savepoint.replays : undefined;
  const sources = new Map(
    options.positions
      ? Array.from(savepoint.sources, ([id, source]) => [id, restorable(source, replays !== undefined)])
      : [],
  );
  const kept = replays && {
    replaysBefore: replays.before,
    undone: [...(savepoint.undone ?? []), undoneAfter(lastCommitMsOf(savepoint), manifest)],
    rescales: rescalesAfter(savepoint, stages, manifest),
  };
  const starts = new Map(options.positions ? savepoint.starts : undefined);
  const changes = { ...rewound(manifest), ...kept, starts };
  await switchGeneration(job, manifest, stages, changes, { ...savepoint, sources }, replays?.asked);
  await resumeAfterOperation(job);
}

/** State that is about to be thrown away need not drain, which a stuck job never would. */
function markPaused(job: StoredJob): Promise<Manifest> {
  return job.update((manifest) => ({ ...manifest, paused: manifest.paused ?? 'by-operation' }));
}

/** What a generation that keeps none of the job's history has. */
function rewound(manifest: Manifest): Partial<Generation> {
  const { generation, replays } = manifest;
  const undone = [undoneAfter(-1, manifest)];
  return { rewinds: generation.rewinds + 1, replaysBefore: replays.length, undone, rescales: [] };
}

/** The cut's rescales, and those that the next generation makes by having these stages. */
function rescalesAfter(cut: Cut, stages: StageRecords, { generation }: Manifest): Rescale[] {
  const made = [...cut.lanes].flatMap(([stage, { length: fromLanes }]) => {
    const record = stages.get(stage);
    const moves = record?.kind === 'lanes' && record.parallelism !== fromLanes;
    return moves ? [{ stage, fromLanes, ordinal: generation.ordinal + 1 }] : [];
  });
  return [...(cut.rescales ?? []), ...made];
}

function undoneAfter(afterMs: number, { generation }: Manifest): UndoneSpan {
  return { afterMs, beforeOrdinal: generation.ordinal + 1 };
}

/** The job's own stages, once the savepoint's are known to fit them. It keeps its own parallelism. */
function fitTo(job: string, saved: StageRecords, own: StageRecords): StageRecords {
  if (own.size === 0) return saved;
  checkRecordsCompatible(job, rescaled(saved, 1), rescaled(own, 1));
  return own;
}

/** The job has triggers that have yet to be met, and another job has none of this one's replays. */
function restorable({ roster, tasks }: SourceCut, withReplays: boolean): SourceCut {
  const isKept = (partition: string): boolean => withReplays || replayOf(partition) === undefined;
  return {
    roster: {
      ...roster,
      partitions: roster.partitions.filter(({ id }) => isKept(id)),
      retired: roster.retired.filter(isKept),
    },
    tasks: new Map([...tasks].filter(([id]) => isKept(id)).map(([id, task]) => [id, { ...task, joined: false }])),
  };
}

function rescaled(stages: StageRecords, parallelism: Parallelism): StageRecords {
  const laneStages = outlineOf(stages).filter((stage) => stage.kind === 'lanes');
  const byId = new Map(
    typeof parallelism === 'number'
      ? laneStages.map(({ id }) => [id, parallelism])
      : Array.from(parallelism, ([name, lanes]) => [findStage(laneStages, name).id, lanes]),
  );
  return new Map(
    Array.from(stages, ([id, record]) => [
      id,
      record.kind === 'source' ? record : { ...record, parallelism: byId.get(id) ?? record.parallelism },
    ]),
  );
}

/**
 * Builds a generation beside the current one, and switches to it with one write. Until then it is listed as a leftover,
 * so that an interrupted build is cleared away by the next operation.
 */
async function switchGeneration(
  job: StoredJob,
  from: Manifest,
  stages: StageRecords,
  changes: Partial<Generation>,
  cut: Cut | undefined,
  replays = from.replays,
): Promise<void> {
  const { coordinator, random } = job.ports;
  const generation = {
    ...from.generation,
    ...changes,
    id: newGenerationId(random),
    ordinal: from.generation.ordinal + 1,
  };
  const target = job.at({ ...from, stages, generation, replays });
  const reserved = await writeManifest(coordinator, { ...from, leftovers: [...from.leftovers, leftoverOf(target)] });
  if (reserved && cut) await install(job, cut, target);
  const leftovers = [...from.leftovers, leftoverOf(job.at(from))];
  const switched =
    reserved && (await writeManifest(coordinator, { ...reserved, stages, generation, replays, leftovers }));
  if (!switched)
    throw new HeadwaterError('Another command changed the job meanwhile, so this one changed nothing. Run it again.');
  await clearLeftovers(job);
}
