import { createHash } from 'node:crypto';
import type { Ranges } from './climates.js';
import type { Random } from './random.js';
import { START_MS } from './scheduler.js';
import type { TimeSettings } from './settings.js';

/** What every simulated source emits. No two have the same `id` or `time`. */
export interface Reading {
  readonly id: number;
  readonly key: string;
  /** Epoch milliseconds. */
  readonly time: number;
  /** From 0 to 99. */
  readonly value: number;
  /** Mostly empty, and now and then too large for one item. */
  readonly padding: string;
}

export interface InputRecord {
  readonly arrivalMs: number;
  readonly reading: Reading;
  /** `unparsable` and `timeless` records cannot be used. A `stray` one is a day ahead. */
  readonly flaw: 'unparsable' | 'timeless' | 'stray' | undefined;
}

/** A shard's whole life. */
export interface InputShard {
  readonly id: string;
  readonly parents: readonly InputShard[];
  readonly openedAtMs: number;
  closedAtMs: number;
  readonly records: InputRecord[];
}

export interface InputSource {
  readonly name: string;
  readonly bounded: boolean;
  /** Whether positions are 56-digit sequence numbers, or offsets. */
  readonly longPositions: boolean;
  readonly shards: readonly InputShard[];
}

export interface Input {
  readonly sources: readonly InputSource[];
  /** Nothing arrives, opens or closes after this. */
  readonly endMs: number;
}

export interface InputStyle {
  readonly ranges: Ranges;
  readonly time: TimeSettings;
  /** See `Shape.unruly`. */
  readonly unruly: boolean;
}

const DAY_MS = 86_400_000;
const LARGE_PADDING = createHash('shake256', { outputLength: 330_000 }).update('padding').digest('base64');

/** Writes the whole history of the sources before the run, so that nothing the runtime does can change it. */
export function drawInput(random: Random, names: readonly string[], style: InputStyle): Input {
  const usedTimes = new Set<number>();
  const boundedRate = random.pick(style.ranges.boundedRate);
  const bounded = random.chance(boundedRate);
  const maxRecords = Math.ceil(random.pick(style.ranges.records) / names.length);
  const authors = names.map(() => new Author(random, style, usedTimes));
  const sources = authors.map((author, index) =>
    author.write(names[index] as string, random.chance(0.3) ? random.chance(boundedRate) : bounded, maxRecords),
  );
  return { sources, endMs: Math.max(...authors.map(({ nowMs }) => nowMs)) };
}

interface OpenShard {
  readonly shard: InputShard;
  /** How far its timestamps are behind their arrival. */
  readonly lagMs: number;
  /** The latest timestamp in its history. */
  latest: number;
}

/** Writes one source: bursts of records to some of its shards, with pauses and resharding between them. */
class Author {
  nowMs = START_MS;
  private readonly shards: InputShard[] = [];
  private open: OpenShard[] = [];
  private readonly keys: number;
  private readonly flawRate: number;
  private readonly largeRate: number;

  constructor(
    private readonly random: Random,
    private readonly style: InputStyle,
    private readonly usedTimes: Set<number>,
  ) {
    this.keys = random.pick(style.ranges.keys);
    this.flawRate = random.pick([0, 0.04, 0.1]);
    this.largeRate = random.pick(style.ranges.largeRecordRate);
  }

  write(name: string, bounded: boolean, maxRecords: number): InputSource {
    const { random } = this;
    for (let left = random.pick(this.style.ranges.firstShards); left > 0; left--) this.openShard([]);
    const reshardRate = random.pick(this.style.ranges.reshardRate);
    const bursts = random.pick(this.style.ranges.bursts);
    for (let burst = 0; burst < bursts; burst++) {
      this.writeBurst(random.between(Math.ceil(maxRecords / bursts / 2), Math.ceil(maxRecords / bursts)));
      this.nowMs += random.between(0, random.pick(this.style.ranges.pauseMs));
      if (random.chance(reshardRate)) this.reshard();
    }
    this.nowMs += random.between(1, 3000);
    if (bounded) for (const { shard } of this.open) shard.closedAtMs = this.nowMs;
    return { name, bounded, longPositions: random.chance(0.5), shards: this.shards };
  }

  private writeBurst(records: number): void {
    const { random } = this;
    const targets = random.chance(random.pick(this.style.ranges.narrowBurstRate))
      ? [random.pick(this.open)]
      : this.open;
    const maxGapMs = random.pick(this.style.ranges.maxGapMs);
    for (let left = records; left > 0; left--) {
      this.nowMs += random.between(1, maxGapMs);
      this.append(random.pick(targets));
    }
  }

  private append(target: OpenShard): void {
    const { random } = this;
    const flaw = random.chance(this.flawRate) ? random.pick(this.flaws()) : undefined;
    const { outOfOrder } = this.style.time;
    const natural = this.nowMs - target.lagMs - random.between(0, outOfOrder);
    let time = Math.max(natural, target.latest - outOfOrder + 1);
    if (this.style.unruly && random.chance(this.flawRate)) time -= random.between(0, 10_000);
    if (flaw === 'stray') time += DAY_MS;
    while (this.usedTimes.has(time)) time++;
    this.usedTimes.add(time);
    if (!flaw) target.latest = Math.max(target.latest, time);
    const reading = {
      id: this.usedTimes.size,
      key: `k${random.between(1, this.keys)}`,
      time,
      value: random.between(0, 99),
      padding: random.chance(this.largeRate) ? LARGE_PADDING : '',
    };
    target.shard.records.push({ arrivalMs: this.nowMs, reading, flaw });
  }

  private flaws(): InputRecord['flaw'][] {
    if (!this.style.unruly) return ['unparsable'];
    return this.style.time.advanceWhenIdle ? ['unparsable', 'timeless'] : ['unparsable', 'timeless', 'stray'];
  }

  private reshard(): void {
    const { random } = this;
    this.nowMs++;
    if (this.style.unruly && random.chance(0.15)) {
      this.openShard([]);
      return;
    }
    const merging = this.open.length > 3 || (this.open.length > 1 && random.chance(0.5));
    const parents = random.shuffled(this.open).slice(0, merging ? 2 : 1);
    for (const { shard } of parents) shard.closedAtMs = this.nowMs;
    this.open = this.open.filter((open) => !parents.includes(open));
    for (let left = merging ? 1 : 2; left > 0; left--) this.openShard(parents);
  }

  private openShard(parents: readonly OpenShard[]): void {
    const shard: InputShard = {
      id: `shard-${this.shards.length}`,
      parents: parents.map((parent) => parent.shard),
      openedAtMs: this.nowMs,
      closedAtMs: Number.POSITIVE_INFINITY,
      records: [],
    };
    this.shards.push(shard);
    const latest = Math.max(...parents.map((parent) => parent.latest));
    this.open.push({ shard, latest, lagMs: this.random.pick(this.style.ranges.lagMs) });
  }
}
