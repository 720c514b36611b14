import { isDeepStrictEqual } from 'node:util';
import { sealValue, unsealValue } from '../codec/envelope.js';
import { DamagedDataError } from '../errors.js';
import type { Plan } from '../plan/plan.js';
import type { Position } from '../plan/source.js';
import type { Store } from '../state/store.js';
import { checkCompatible, type StageRecords, stageRecordsOf } from './compatibility.js';
import { JobKeys } from './keys.js';
import type { RuntimePorts } from './ports.js';
import { randomId } from './random-id.js';

/** Where a source starts after a reset. The records before that are read and passed over. */
export interface SourceStart {
  readonly arrivalMs: number | undefined;
  /** By partition. */
  readonly positions: ReadonlyMap<string, Position>;
}

/**
 * One complete set of heads, rosters and progress rows. Rescaling, restoring and resetting each build a new one beside
 * the old, and switch to it with one write of the manifest.
 */
export interface Generation {
  readonly id: string;
  /** From 0. */
  readonly ordinal: number;
  /** How many times the cursors have been set back. After the first, the triggers may be ahead of them. */
  readonly rewinds: number;
  /** By source stage. */
  readonly starts: ReadonlyMap<string, SourceStart>;
  /** How many of the job's replays were meant for state that it does not have. */
  readonly replaysBefore: number;
  /** The parts of the job's history that resets, restores and dropped sources have undone. By default, none. */
  readonly undone?: readonly UndoneSpan[];
  /** How the lanes' state came to be where it is, oldest first. By default, it has never moved. */
  readonly rescales?: readonly Rescale[];
  /** The stages that were dropped, until the job is resumed. Meanwhile no stage is recorded, and so none may run. */
  readonly dropped?: readonly string[];
}

/** The commits after a time, in the generations before one. Their records are read again, so their dead letters are void. */
export interface UndoneSpan {
  readonly afterMs: number;
  readonly beforeOrdinal: number;
  /**
   * Narrows it to the records that a dropped source had read, or that one of `stages` had sent on: the source itself,
   * and the stages dropped with it that nothing else fed. By default, it covers the whole job.
   */
  readonly only?: { readonly source: string; readonly stages: readonly string[] };
}

/** A stage's move to another number of lanes. */
export interface Rescale {
  readonly stage: string;
  readonly fromLanes: number;
  /** The first generation with the new number. */
  readonly ordinal: number;
}

/** A generation that is being built, or has been replaced, and whose items are to be deleted. */
export interface Leftover {
  readonly generation: string;
  readonly sources: readonly string[];
  readonly lanes: readonly string[];
}

/** A request to process some dead letters again. */
export interface ReplayRecord {
  readonly id: string;
  readonly stages: readonly string[];
}

/** The job that the stored state belongs to. */
export interface Manifest {
  readonly version: number;
  readonly job: string;
  readonly instance: string;
  /** Each after those that it reads. */
  readonly stages: StageRecords;
  readonly generation: Generation;
  readonly leftovers: readonly Leftover[];
  readonly replays: readonly ReplayRecord[];
  /** An operation resumes the job when it is done, unless a person had paused it. */
  readonly paused: 'by-person' | 'by-operation' | undefined;
}

const INSTANCE_LENGTH = 16;
const GENERATION_ID_LENGTH = 10;
/** More commits than a task could make in centuries. */
const EPOCHS_PER_GENERATION = 1e11;

/** The epoch that sinks see. It goes on rising when a new generation's tasks start again from 1. */
export function deliveryEpoch({ generation }: Manifest, epoch: number): number {
  return generation.ordinal * EPOCHS_PER_GENERATION + epoch;
}

/** The ordinal of the generation that an epoch was delivered in. */
export function ordinalOf(deliveredEpoch: number): number {
  return Math.floor(deliveredEpoch / EPOCHS_PER_GENERATION);
}

/** The lane of an earlier generation whose copy of the state that all keys share has come down to this lane. */
export function ancestorLane({ generation }: Manifest, stage: string, lane: number, ordinal: number): number {
  return (generation.rescales ?? [])
    .filter((rescale) => rescale.stage === stage && rescale.ordinal > ordinal)
    .reduceRight((heir, { fromLanes }) => heir % fromLanes, lane);
}

/** Whether all of a commit is undone, or given an `origin`, the records in it that came from that stage. */
export function isUndone(manifest: Manifest, committedAtMs: number, deliveredEpoch: number, origin?: string): boolean {
  return (manifest.generation.undone ?? []).some(({ afterMs, beforeOrdinal, only }) => {
    if (!(committedAtMs > afterMs && ordinalOf(deliveredEpoch) < beforeOrdinal)) return false;
    if (!only) return true;
    // Until the stages are back nothing reads the records again, and their letters are all that is left of them.
    const isBack = (stage: string): boolean => only.stages.includes(stage) && manifest.stages.has(stage);
    return origin !== undefined && isBack(origin) && isBack(only.source);
  });
}

export function newGenerationId(random: () => number): string {
  return randomId(random, GENERATION_ID_LENGTH);
}

/** The manifest of a job that has no state yet. It has version 0 until it is written. */
function blankManifest(job: string, random: () => number): Manifest {
  return {
    version: 0,
    job,
    instance: randomId(random, INSTANCE_LENGTH),
    stages: new Map(),
    generation: { id: newGenerationId(random), ordinal: 0, rewinds: 0, starts: new Map(), replaysBefore: 0 },
    leftovers: [],
    replays: [],
    paused: undefined,
  };
}

export async function readManifest(coordinator: Store, job: string): Promise<Manifest | undefined> {
  const [item] = await coordinator.get([new JobKeys(job).manifest()]);
  return item && unsealValue<Manifest>('manifest', item.bytes);
}

type Tables = Pick<RuntimePorts, 'state' | 'coordinator'>;

/** Answers `undefined` only for a job that has never started. One that has lost its manifest is not taken for new. */
export async function findManifest({ state, coordinator }: Tables, job: string): Promise<Manifest | undefined> {
  const manifest = await readManifest(coordinator, job);
  if (manifest) return manifest;
  const [witness] = await state.get([new JobKeys(job).witness()]);
  if (!witness) return undefined;
  // Another function may have started the job between the two reads.
  const started = await readManifest(coordinator, job);
  if (started) return started;
  throw new DamagedDataError(
    `The coordinator table has lost the manifest of the job '${job}', whose state is still in the state table. ` +
      'Restore both tables to the same moment. Or give the job another name, and restore a savepoint or start afresh.',
  );
}

/** The job's manifest, which is blank if the job is new. It gets its stages only after this has written the witness. */
export async function openManifest(
  ports: Tables & Pick<RuntimePorts, 'random'>,
  job: string,
  paused?: Manifest['paused'],
): Promise<Manifest> {
  let manifest: Manifest | undefined;
  while (!manifest) {
    manifest = await findManifest(ports, job);
    manifest ??= await writeManifest(ports.coordinator, { ...blankManifest(job, () => ports.random()), paused });
  }
  if (manifest.stages.size === 0) {
    const bytes = sealValue('ledger', manifest.instance, 0);
    await ports.state.compareAndSet(new JobKeys(job).witness(), { version: 1, bytes });
  }
  return manifest;
}

/** Writes the manifest as its next version. Answers `undefined` if another writer got there first. */
export async function writeManifest(coordinator: Store, changed: Manifest): Promise<Manifest | undefined> {
  const next = { ...changed, version: changed.version + 1 };
  const item = { version: next.version, bytes: sealValue('manifest', next, 4) };
  if (await coordinator.compareAndSet(new JobKeys(next.job).manifest(), item)) return next;
  // A client's retry fails its own condition when the first try landed.
  return isDeepStrictEqual(await readManifest(coordinator, next.job), next) ? next : undefined;
}

/** Reads the manifest, and records the plan's stages in it. Refuses a plan that does not fit the stored state. */
export async function ensureManifest(plan: Plan, ports: Tables & Pick<RuntimePorts, 'random'>): Promise<Manifest> {
  for (;;) {
    const stored = await openManifest(ports, plan.name);
    checkCompatible(plan, stored.stages);
    const stages = stageRecordsOf(plan, stored.stages);
    // The code that is about to be replaced must not bring back a stage that was dropped.
    if (stored.generation.dropped || isDeepStrictEqual(stages, stored.stages)) return stored;
    const written = await writeManifest(ports.coordinator, { ...stored, stages });
    if (written) return written;
  }
}
