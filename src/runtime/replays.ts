import { copyValue } from '../codec/copy.js';
import { laneOf } from '../codec/key.js';
import type { LaneStage, Stage } from '../plan/plan.js';
import type { Store } from '../state/store.js';
import { type DeadLetter, DeadLetterBox, type StoredDeadLetter } from './dead-letters.js';
import type { JobKeys } from './keys.js';
import { ancestorLane, isUndone, type Manifest, ordinalOf } from './manifest.js';
import type { KeyedEvent } from './operator-host.js';

const PARTITION_PREFIX = 'replay.';

/** A dead letter on its way back into a lane. */
export interface ReplayedEvent extends KeyedEvent {
  /** Without its id: if it fails again it is a new letter, which no replay has taken. */
  readonly letter: Extract<DeadLetter, { kind: 'event' }>;
}

/** A dead letter as a replay holds it. */
export type ReplayLetter = StoredDeadLetter & {
  /** That of the generation in which it failed. By default, the current one's. */
  readonly ordinal?: number;
};

export function stageOfLetter({ task }: StoredDeadLetter): string {
  return stageOfTask(task);
}

function stageOfTask(task: string): string {
  return task.slice(0, task.indexOf('/'));
}

/** The stage that read the letter's record, or sent it across a shuffle. Timers and sink rows have none. */
function originOf(letter: StoredDeadLetter): string | undefined {
  if (letter.kind === 'event') return stageOfTask(letter.producer);
  return letter.kind === 'record' ? stageOfLetter(letter) : undefined;
}

/** The number, from 1, of the first replay past `after` that has letters for the stage. */
export function nextReplay({ replays, generation }: Manifest, stage: Stage, after: number): number | undefined {
  const start = Math.max(after, generation.replaysBefore);
  const index = replays.findIndex(({ stages }, at) => at >= start && stages.includes(stage.id));
  return index < 0 ? undefined : index + 1;
}

/** A source reads each of its replays as one more partition, which is closed from the start. */
export function replayPartitions(manifest: Manifest, stage: Stage): string[] {
  const partitions: string[] = [];
  for (let number = nextReplay(manifest, stage, 0); number; number = nextReplay(manifest, stage, number)) {
    partitions.push(PARTITION_PREFIX + number);
  }
  return partitions;
}

/** The number of the replay that a partition stands for, if it stands for one. */
export function replayOf(partition: string): number | undefined {
  const number = partition.startsWith(PARTITION_PREFIX) ? Number(partition.slice(PARTITION_PREFIX.length)) : 0;
  return number > 0 ? number : undefined;
}

/**
 * The dead letters that have been asked to be processed again. A replay counts once the manifest lists it, and the
 * tasks that take part commit that they have, so each letter has its effect exactly once.
 */
export class Replays {
  constructor(
    private readonly store: Store,
    private readonly keys: JobKeys,
  ) {}

  async write(id: string, letters: readonly ReplayLetter[]): Promise<void> {
    await this.boxOf(id).put([{ committedAtMs: 0, task: 'replay', epoch: 0, channel: id, letters }]);
  }

  async read({ replays }: Manifest, number: number): Promise<ReplayLetter[]> {
    const letters: ReplayLetter[] = [];
    const replay = replays[number - 1];
    if (replay) for await (const group of this.boxOf(replay.id).read()) letters.push(...group.letters);
    return letters;
  }

  /** The letters of the box that no replay has taken. One that fails again is in it anew. */
  async *pending(manifest: Manifest, box: DeadLetterBox): AsyncGenerator<StoredDeadLetter> {
    for await (const { ordinal: _, ...letter } of this.candidates(manifest, box)) yield letter;
  }

  /** The pending letters, as a replay would hold them. */
  async *candidates(manifest: Manifest, box: DeadLetterBox): AsyncGenerator<ReplayLetter> {
    const taken = new Set<string>();
    for (let number = 1; number <= manifest.replays.length; number++) {
      for (const { id } of await this.read(manifest, number)) taken.add(id);
    }
    const groups = box.read((committedAtMs, epoch) => isUndone(manifest, committedAtMs, epoch));
    for await (const { committedAtMs, epoch, letters } of groups) {
      for (const letter of letters) {
        if (taken.has(letter.id) || isUndone(manifest, committedAtMs, epoch, originOf(letter))) continue;
        yield { ...letter, ordinal: ordinalOf(epoch) };
      }
    }
  }

  /** A lane's share of the first replay past `after`. */
  async nextFor(
    manifest: Manifest,
    stage: LaneStage,
    lane: number,
    after: number,
  ): Promise<{ number: number; events: ReplayedEvent[] } | undefined> {
    const number = nextReplay(manifest, stage, after);
    if (number === undefined) return undefined;
    const events = (await this.read(manifest, number)).flatMap((stored): ReplayedEvent[] => {
      if (stored.kind !== 'event' || stageOfLetter(stored) !== stage.id) return [];
      const { id: _, ordinal = manifest.generation.ordinal, ...letter } = stored;
      const { input, keyText, value, timestamp, task } = letter;
      const failedLane = Number(task.slice(stage.id.length + 1));
      // Every lane had its own copy of a broadcast record, so it is missing from the heirs of the one where it failed.
      const isOwn =
        stage.node.inputs[input]?.partitioning.kind === 'broadcast'
          ? ancestorLane(manifest, stage.id, lane, ordinal) === failedLane
          : lane === (keyText ? laneOf(keyText, stage.parallelism) : failedLane % stage.parallelism);
      return isOwn ? [{ input, keyText, timestamp, value: copyValue(value), letter }] : [];
    });
    return { number, events };
  }

  private boxOf(id: string): DeadLetterBox {
    return new DeadLetterBox(this.store, this.keys.replayPartition(id));
  }
}
