import type { History } from '../history.js';
import type { Input, InputShard, InputSource, Reading } from '../input.js';
import { START_MS } from '../scheduler.js';
import type { TimeSettings } from '../settings.js';

const [NEVER, FOR_EVER] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];

/** How far event time has come once the job is at rest. The two differ only where timing may rightly decide. */
export interface FinalTime {
  /** All that is due at this watermark must have fired. */
  readonly atLeast: number;
  /** Nothing that is due after this one may have. */
  readonly atMost: number;
}

interface Place {
  readonly source: InputSource;
  readonly shard: InputShard;
  readonly index: number;
}

/** A shard that time could pass by, from when its first `count` records had been read. */
interface Absence {
  readonly shard: InputShard;
  readonly count: number;
}

/** What the guarantees allow, worked out from the input and from what the services saw. It uses none of the runtime. */
export class Oracle {
  private readonly places = new Map<number, Place>();

  constructor(
    private readonly input: Input,
    private readonly time: TimeSettings,
    private readonly history: History,
  ) {
    for (const source of input.sources) {
      for (const shard of source.shards) {
        for (const [index, { reading }] of shard.records.entries())
          this.places.set(reading.id, { source, shard, index });
      }
    }
  }

  /** The usable readings of a source, with each shard's in order and after its parents'. */
  readings(source: string): Reading[] {
    return this.source(source)
      .shards.flatMap(({ records }) => records)
      .filter(({ flaw }) => flaw === undefined || flaw === 'stray')
      .map(({ reading }) => reading);
  }

  /** Whether `first` is earlier than `second` in the history of the shard of `second`. */
  precedes(first: Reading, second: Reading): boolean {
    const [a, b] = [this.placeOf(first), this.placeOf(second)];
    return a.shard === b.shard ? a.index < b.index : lineageOf(b.shard).includes(a.shard);
  }

  /** For a stage that these sources feed. A watermark is a shard's latest time, less `outOfOrder`, less 1. */
  finalTime(...names: string[]): FinalTime {
    const sources = names.map((name) => this.source(name));
    const endless = sources.filter(({ bounded }) => !bounded);
    if (endless.length === 0) return { atLeast: FOR_EVER, atMost: FOR_EVER };
    const finalOf = (shard: InputShard): number => this.watermarkAfter(shard, shard.records.length);
    const open = endless.flatMap(({ shards }) => shards.filter(({ closedAtMs }) => closedAtMs === FOR_EVER));
    const all = sources.flatMap(({ shards }) => shards);
    const atLeast = (this.time.idleAfter === undefined ? Math.min : Math.max)(...open.map(finalOf));
    if (this.time.advanceWhenIdle) return { atLeast: atLeast + RUN_ON_MS, atMost: FOR_EVER };
    const mayOvertake = this.time.idleAfter !== undefined || all.some(isNewcomer);
    return { atLeast, atMost: mayOvertake ? Math.max(...all.map(finalOf)) : atLeast };
  }

  /** The watermark that a reading meets, if its source has one partition that is never idle. Batches cannot change it. */
  exactWatermarkAt(reading: Reading): number | undefined {
    const { source, shard, index } = this.placeOf(reading);
    return source.shards.length === 1 && this.time.idleAfter === undefined && !this.history.replayed
      ? this.watermarkAfter(shard, index)
      : undefined;
  }

  /** Whether the watermark of the first keyed stage may rightly have reached a reading's time before the reading came. */
  mayBeLate(reading: Reading): boolean {
    const { source, shard, index } = this.placeOf(reading);
    if (reading.time <= this.watermarkAfter(shard, index)) return true;
    const lineage = lineageOf(shard);
    return this.absencesIn(source).some(
      (absence) =>
        (absence.shard === shard ? absence.count <= index : lineage.includes(absence.shard)) &&
        reading.time <= this.highestWatermarkDuring(absence),
    );
  }

  /** Whether all of a source's partitions may have been idle at once while its watermark was still below `time`. */
  mayHaveIdledBefore(name: string, time: number): boolean {
    const source = this.source(name);
    const early = this.absencesIn(source).filter(({ shard, count }) => this.watermarkAfter(shard, count) < time);
    const founders = source.shards.filter((shard) => shard.openedAtMs === START_MS);
    // A bounded source's partitions also stop counting, one by one, as they end.
    const idled = (founder: InputShard): boolean => early.some(({ shard }) => lineageOf(shard).includes(founder));
    return source.bounded ? early.length > 0 : founders.every(idled);
  }

  private absencesIn({ shards }: InputSource): Absence[] {
    const undiscovered = shards.filter(isNewcomer).map((shard) => ({ shard, count: 0 }));
    const idle = this.time.idleAfter === undefined ? [] : this.history.caughtUp;
    return [...undiscovered, ...idle.filter(({ shard }) => shards.includes(shard))];
  }

  /** An absence is over once a later record is acknowledged, and the lanes that were running by then have returned. */
  private highestWatermarkDuring({ shard, count }: Absence): number {
    // After a reset a shard is read again with no trigger, so nothing acknowledges that it has woken.
    if (this.time.advanceWhenIdle || this.history.wasReset) return FOR_EVER;
    const { acknowledgements, laneInvocations, offers } = this.history;
    const wokenTurn =
      acknowledgements.find((ack) => (ack.shard === shard ? ack.count > count : lineageOf(ack.shard).includes(shard)))
        ?.turn ?? FOR_EVER;
    const running = laneInvocations.filter(({ startTurn }) => startTurn <= wokenTurn);
    const overTurn = Math.max(wokenTurn, ...running.map(({ endTurn }) => endTurn));
    const offered = offers.filter(({ turn }) => turn <= overTurn);
    return Math.max(NEVER, ...offered.map((offer) => this.watermarkAfter(offer.shard, offer.count)));
  }

  private watermarkAfter(shard: InputShard, count: number): number {
    const earlier = lineageOf(shard).flatMap((from) => (from === shard ? from.records.slice(0, count) : from.records));
    const times = earlier.filter(({ flaw }) => !flaw).map(({ reading }) => reading.time);
    return Math.max(NEVER, ...times) - this.time.outOfOrder - 1;
  }

  private placeOf({ id }: Reading): Place {
    const place = this.places.get(id);
    if (!place) throw new Error(`The reading ${id} was never in the input.`);
    return place;
  }

  private source(name: string): InputSource {
    const source = this.input.sources.find((candidate) => candidate.name === name);
    if (!source) throw new Error(`The job has no source named '${name}'.`);
    return source;
  }
}

/** How long a job whose time runs on is left idle before it is judged. */
export const RUN_ON_MS = 15_000;

/** The shard and its ancestors. */
function lineageOf(shard: InputShard): InputShard[] {
  return [...new Set([shard, ...shard.parents.flatMap(lineageOf)])];
}

/** A partition that was added with no parents, as Kafka's are. */
function isNewcomer({ parents, openedAtMs }: InputShard): boolean {
  return parents.length === 0 && openedAtMs > START_MS;
}
