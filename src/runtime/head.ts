import { sealValue, unsealValue } from '../codec/envelope.js';
import { DamagedDataError } from '../errors.js';
import type { TimeDomain } from '../operators/operator.js';
import type { Position } from '../plan/source.js';
import type { FileRef } from '../state/files.js';
import { segmentsOf } from '../state/levels.js';
import { EMPTY_TREE, type StoredTree } from '../state/tree.js';
import { NO_RATE, type Rate } from './rate.js';

/** Before the first watermark, and after the end of all input. */
export const NO_WATERMARK = Number.NEGATIVE_INFINITY;
export const END_OF_TIME = Number.POSITIVE_INFINITY;

/** What a task has sent to one stage. */
export interface StageOutput {
  readonly watermark: number;
  /** The last frame's number, by lane. */
  readonly sent: readonly number[];
}

/** How far a lane has read one producer. */
export interface ProducerCursor {
  /** The number of the last frame consumed in full. */
  readonly consumed: number;
  /** How many events of the next frame have been consumed. */
  readonly offset: number;
  readonly watermark: number;
}

/** A frame that came before its turn. */
export interface ParkedFrame {
  readonly producer: string;
  readonly number: number;
  readonly file: FileRef;
}

/** What only a lane keeps. */
export interface LaneRecord {
  /** What the operator sees. */
  readonly watermark: number;
  /** Catches up with `watermark` once the timers due at that have all fired. */
  readonly outputWatermark: number;
  readonly idle: boolean;
  /** Whether it has work left that needs no new input. */
  readonly busy: boolean;
  readonly producers: ReadonlyMap<string, ProducerCursor>;
  readonly parked: readonly ParkedFrame[];
  readonly timerFloors: Readonly<Record<TimeDomain, string | undefined>>;
  /** How many of the job's replays it has been through. */
  readonly replayed: number;
}

/** A task's one mutable item. */
export interface Head {
  readonly epoch: number;
  /** New to each attempt, so that one whose reply was lost can tell whether it won. */
  readonly writeId: string;
  /** The wall clock as the step saw it. Containers' clocks differ, and a task's never goes back. */
  readonly clockMs: number;
  /** The same, but higher with every commit, so that sinks can use it as a version. */
  readonly committedAtMs: number;
  /** A source task's last consumed position. */
  readonly cursor: Position | undefined;
  /** How long the record at the cursor had waited in its source. */
  readonly behindMs: number | undefined;
  /** Whether a source task has met its trigger. After a reset, the trigger is far ahead of the cursor at first. */
  readonly joined: boolean;
  readonly lane: LaneRecord | undefined;
  /** Set and cleared only from outside, by a commit that stops any other from landing. */
  readonly paused: boolean;
  /** The watermarks of the stage's event-time nodes, in the order of its chain. */
  readonly assigners: readonly number[];
  /** By slot, the watermarks that lie so far ahead that they wait for the next record to bear them out. */
  readonly leaps?: ReadonlyMap<number, number>;
  readonly outputs: ReadonlyMap<string, StageOutput>;
  readonly counters: ReadonlyMap<string, number>;
  readonly rate: Rate;
  /** By how many its dead letters have lately outnumbered its good records. */
  readonly floodLevel: number;
  readonly tree: StoredTree;
  /** Sealed, or the file that holds it. It is delivered once the progress row has this epoch. */
  readonly outbox: Uint8Array | FileRef | undefined;
  /** The item name at which the search for garbage goes on. */
  readonly sweptThrough: string;
}

export const EMPTY_HEAD: Head = {
  epoch: 0,
  writeId: '',
  clockMs: 0,
  committedAtMs: 0,
  cursor: undefined,
  behindMs: undefined,
  joined: false,
  lane: undefined,
  paused: false,
  assigners: [],
  outputs: new Map(),
  counters: new Map(),
  rate: NO_RATE,
  floodLevel: 0,
  tree: EMPTY_TREE,
  outbox: undefined,
  sweptThrough: '',
};

export const EMPTY_LANE: LaneRecord = {
  watermark: NO_WATERMARK,
  outputWatermark: NO_WATERMARK,
  idle: false,
  busy: false,
  producers: new Map(),
  parked: [],
  timerFloors: { event: undefined, processing: undefined },
  replayed: 0,
};

/** Every file that the head names. */
export function filesOf({ tree, lane, outbox }: Head): FileRef[] {
  return [
    ...segmentsOf(tree.levels).map(({ file }) => file),
    ...(lane?.parked.map(({ file }) => file) ?? []),
    ...(outbox === undefined || outbox instanceof Uint8Array ? [] : [outbox]),
  ];
}

type StoredHead = readonly [record: Uint8Array, recent: Uint8Array, outbox: Head['outbox']];

/** The recent changes and the outbox are compressed already, so they lie beside the rest. */
export function encodeHead({ outbox, tree: { recent, ...tree }, ...rest }: Head, compressionLevel: number): Uint8Array {
  const stored: StoredHead = [sealValue('task record', { ...rest, tree }, compressionLevel), recent, outbox];
  return sealValue('head', stored, 0);
}

export function decodeHead(sealed: Uint8Array): Head {
  const parts = unsealValue<StoredHead>('head', sealed);
  if (!(parts?.[0] instanceof Uint8Array)) throw new DamagedDataError('A stored head has no task record.');
  const [record, recent, outbox] = parts;
  const rest = unsealValue<Head>('task record', record);
  return { ...rest, tree: { ...rest.tree, recent }, outbox };
}
