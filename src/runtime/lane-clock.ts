import type { LaneStage, SourceStage } from '../plan/plan.js';
import type { JobView } from './coordinator-table.js';
import { END_OF_TIME, NO_WATERMARK, type ProducerCursor } from './head.js';
import { laneIds, taskId } from './keys.js';
import { type Progress, sentTo, watermarkTo } from './progress.js';
import type { RosterEntry } from './roster.js';

/** What a lane knows of one upstream task. */
export interface ProducerState {
  consumed: number;
  offset: number;
  watermark: number;
  idle: boolean;
  readonly row: Progress;
  /** Whether it was idle when it wrote that row. */
  readonly idleAtRow: boolean;
}

/** Something that holds a lane's watermark: a source partition, or all the lanes of an upstream stage. */
interface Input {
  readonly producers: readonly ProducerState[];
  /** Since when time may run on without it. */
  readonly runsOnSinceMs: number | undefined;
}

const UNREAD: ProducerCursor = { consumed: 0, offset: 0, watermark: NO_WATERMARK };

/** Works out a lane's watermark and idleness from its inputs. The lane and the coordinator both use it. */
export class LaneClock {
  /** Exactly the tasks that may still send frames. */
  readonly producers = new Map<string, ProducerState>();
  private readonly inputs: Input[] = [];
  /** Set while a source has no roster, or nothing to list. */
  private blind = false;

  constructor(
    private readonly stage: LaneStage,
    private readonly lane: number,
    private readonly view: JobView,
    private readonly cursors: ReadonlyMap<string, ProducerCursor>,
    private readonly nowMs: number,
  ) {
    for (const upstream of stage.upstream) {
      if (upstream.kind === 'lanes') this.addStage(upstream);
      else this.addSource(upstream);
    }
  }

  /**
   * Lets the producer's progress row count, if the lane has consumed every frame that the row tells of and none after.
   * Otherwise time would overtake data that is still in the shuffle stream.
   */
  settle(producer: ProducerState): void {
    const caughtUp = producer.consumed === sentTo(producer.row, this.stage.id, this.lane) && producer.offset === 0;
    if (!caughtUp) return;
    producer.watermark = Math.max(producer.watermark, watermarkTo(producer.row, this.stage.id));
    producer.idle = producer.idleAtRow;
  }

  /** The minimum over the active inputs, or with none active the maximum. The caller keeps it from going back. */
  get watermark(): number {
    if (this.blind) return NO_WATERMARK;
    let lowestActive = END_OF_TIME;
    let highestIdle: number | undefined;
    for (const input of this.inputs) {
      const watermark = watermarkOf(input);
      if (!isIdle(input)) lowestActive = Math.min(lowestActive, watermark);
      else if (watermark < END_OF_TIME) highestIdle = Math.max(highestIdle ?? NO_WATERMARK, watermark);
    }
    // An input that has ended must not end time for one that is only idle.
    return lowestActive < END_OF_TIME || highestIdle === undefined ? lowestActive : highestIdle + this.runOnMs();
  }

  get idle(): boolean {
    const open = this.inputs.filter((input) => watermarkOf(input) < END_OF_TIME);
    return !this.blind && open.length > 0 && open.every(isIdle);
  }

  /** The highest watermark that any producer's row could bring. */
  get highestReported(): number {
    const reported = Array.from(this.producers.values(), ({ row }) => watermarkTo(row, this.stage.id));
    return Math.max(NO_WATERMARK, ...reported);
  }

  /** How many frames the producers' rows and the lane's cursors disagree by. */
  get framesInFlight(): number {
    const gaps = Array.from(
      this.producers.values(),
      ({ row, consumed }) => sentTo(row, this.stage.id, this.lane) - consumed,
    );
    return gaps.reduce((sum, gap) => sum + Math.abs(gap), 0);
  }

  /** What the head keeps. */
  toCursors(): Map<string, ProducerCursor> {
    return new Map(
      Array.from(this.producers, ([task, { consumed, offset, watermark }]) => [task, { consumed, offset, watermark }]),
    );
  }

  private runOnMs(): number {
    const startsMs = this.inputs.flatMap(({ runsOnSinceMs }) => runsOnSinceMs ?? []);
    return startsMs.length > 0 ? Math.max(0, this.nowMs - Math.max(...startsMs)) : 0;
  }

  /** One input, so that a lane which has woken is not overtaken through one whose row still says idle. */
  private addStage(upstream: LaneStage): void {
    const producers = laneIds(upstream).map((task) => this.addProducer(task, this.view.rowOf(task).idle, NO_WATERMARK));
    this.inputs.push({ producers, runsOnSinceMs: undefined });
  }

  private addSource(source: SourceStage): void {
    const { partitions, ended } = this.view.rosterOf(source);
    if (partitions.length === 0 && !ended) this.blind = true;
    for (const entry of partitions) this.addPartition(source, entry);
  }

  private addPartition(source: SourceStage, { id, idle, startWatermarks }: RosterEntry): void {
    const task = taskId(source, id);
    const marked = idle !== undefined && idle.epoch === this.view.rowOf(task).epoch;
    const producer = this.addProducer(task, marked, startWatermarks.get(this.stage.id) ?? NO_WATERMARK);
    this.inputs.push({ producers: [producer], runsOnSinceMs: source.advanceWhenIdle ? idle?.sinceMs : undefined });
  }

  private addProducer(task: string, idleAtRow: boolean, startWatermark: number): ProducerState {
    const { consumed, offset, watermark } = this.cursors.get(task) ?? UNREAD;
    const producer: ProducerState = {
      consumed,
      offset,
      watermark: Math.max(watermark, startWatermark),
      idle: false,
      row: this.view.rowOf(task),
      idleAtRow,
    };
    this.producers.set(task, producer);
    return producer;
  }
}

/** A lane's clock as the lane would set it now, worked out from the progress rows alone. */
export function reportedClock(stage: LaneStage, lane: number, view: JobView, nowMs: number): LaneClock {
  const { consumed } = view.rowOf(taskId(stage, lane));
  const cursors = new Map(Array.from(consumed, ([task, number]) => [task, { ...UNREAD, consumed: number }]));
  const clock = new LaneClock(stage, lane, view, cursors, nowMs);
  for (const producer of clock.producers.values()) clock.settle(producer);
  return clock;
}

function watermarkOf({ producers }: Input): number {
  let lowest = END_OF_TIME;
  for (const { watermark } of producers) lowest = Math.min(lowest, watermark);
  return lowest;
}

function isIdle({ producers }: Input): boolean {
  return producers.every(({ idle }) => idle);
}
