import type { TimerQueue } from '../state/timer-queue.js';
import type { Deadline } from './deadline.js';
import type { Effects } from './effects.js';
import type { Frame, FrameEvent } from './frame.js';
import type { LaneClock, ProducerState } from './lane-clock.js';
import type { LaneMemory } from './lane-memory.js';
import type { OperatorHost } from './operator-host.js';
import type { Tuning } from './tuning.js';

/** The events of one frame that a step means to consume. */
export interface Portion {
  readonly producer: ProducerState;
  readonly frame: Frame;
  readonly events: readonly FrameEvent[];
  /** Whether no later frame of its producer is at hand. */
  readonly isLast: boolean;
}

export interface LaneStepParts {
  readonly host: OperatorHost;
  readonly clock: LaneClock;
  readonly memory: LaneMemory;
  readonly effects: Effects;
  readonly tuning: Tuning;
  readonly deadline: Deadline;
}

/** Plays events and timers to a lane's operator in the order that Flink would, until they or the budget run out. */
export class LaneStep {
  /** With those that a sieve left out. */
  eventCount = 0;
  timerCount = 0;
  private spent = false;
  /** Timers up to here may fall due in this step, so their keys are worth loading together. */
  private horizon = Number.NEGATIVE_INFINITY;

  constructor(private readonly parts: LaneStepParts) {}

  /** Behind the operator's watermark for as long as timers due at that are unfired. */
  get outputWatermark(): number {
    return this.parts.effects.watermarkAt(0);
  }

  /** Whether timers are due that have not been fired. */
  get timersLeft(): boolean {
    const { host, memory, effects } = this.parts;
    return this.outputWatermark < host.watermark || memory.timers.processing.mayHaveDue(effects.nowMs);
  }

  async run(portions: readonly Portion[]): Promise<void> {
    const { clock, memory, effects } = this.parts;
    this.horizon = Math.max(clock.highestReported, ...portions.map(({ frame }) => frame.header.watermarkAfter));
    if (!(await this.fireEventTimers())) return;
    if (!(await this.fireDue(memory.timers.processing, effects.nowMs, effects.nowMs))) return;
    if (!this.advance() && !(await this.fireEventTimers())) return;
    for (const portion of portions) if (!(await this.consume(portion))) return;
  }

  /** Answers whether the step may go on, as the methods below do. */
  private async consume(portion: Portion): Promise<boolean> {
    const { producer, frame, isLast } = portion;
    const { host, clock } = this.parts;
    const size = host.miniBatchSize;
    if (!(await (size === undefined ? this.playSingly(portion) : this.playMiniBatches(portion, size)))) return false;
    if (producer.offset < frame.length) return false;
    producer.consumed++;
    producer.offset = 0;
    producer.watermark = Math.max(producer.watermark, frame.header.watermarkAfter);
    if (isLast) clock.settle(producer);
    return this.advance() || this.fireEventTimers();
  }

  private async playSingly({ producer, frame, events }: Portion): Promise<boolean> {
    const { host } = this.parts;
    for (const event of events) {
      if (event.watermark > producer.watermark) {
        producer.watermark = event.watermark;
        if (!this.advance() && !(await this.fireEventTimers())) return false;
      }
      if (this.spent) return false;
      host.processEvent(event, frame.subjectOf);
      producer.offset++;
      this.eventCount += event.weight;
      this.checkBudget();
    }
    return true;
  }

  /** The watermark waits for the end of each mini-batch. */
  private async playMiniBatches({ producer, frame, events }: Portion, size: number): Promise<boolean> {
    for (let start = 0; start < events.length; start += size) {
      if (this.spent) return false;
      const batch = events.slice(start, start + size);
      this.parts.host.processMiniBatch(batch, frame.subjectOf);
      producer.offset += batch.length;
      this.eventCount += batch.length;
      this.checkBudget();
      this.spent ||= this.parts.deadline.near;
      producer.watermark = Math.max(producer.watermark, (batch.at(-1) as FrameEvent).watermark);
      if (!this.advance() && !(await this.fireEventTimers())) return false;
    }
    return true;
  }

  /** Takes the inputs' watermark. Answers `false` if timers may be due before it can be passed on. */
  private advance(): boolean {
    const { host, clock, memory, effects } = this.parts;
    const { watermark } = clock;
    if (watermark <= host.watermark) return true;
    host.watermark = watermark;
    if (memory.timers.event.mayHaveDue(watermark)) return false;
    effects.raiseWatermark(0, watermark);
    return true;
  }

  /** Only a watermark that moves fires timers: one that a record sets in the past waits for the next, as in Flink. */
  private async fireEventTimers(): Promise<boolean> {
    const { host, memory, effects } = this.parts;
    if (this.outputWatermark === host.watermark) return true;
    if (!(await this.fireDue(memory.timers.event, host.watermark, Math.max(this.horizon, host.watermark))))
      return false;
    effects.raiseWatermark(0, host.watermark);
    return true;
  }

  private async fireDue(queue: TimerQueue, time: number, horizon: number): Promise<boolean> {
    const { host, memory, tuning } = this.parts;
    while (queue.mayHaveDue(time)) {
      if (this.spent) return false;
      const timer = queue.peek();
      if (!timer) {
        await queue.readPage();
      } else if (!memory.keys.get(timer.keyText)) {
        await memory.keys.load(queue.dueKeys(horizon, tuning.maxTimersPerStep - this.timerCount));
      } else {
        queue.pop();
        host.fireTimer(timer);
        this.timerCount++;
        this.checkBudget();
      }
    }
    return true;
  }

  private checkBudget(): void {
    const { effects, tuning, deadline } = this.parts;
    this.spent =
      this.timerCount >= tuning.maxTimersPerStep ||
      effects.outbox.bytes >= tuning.maxOutboxBytesPerStep ||
      deadline.nearAfterRecord();
  }
}
