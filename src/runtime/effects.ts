import { BadRecordError, IncompatibleJobError, messageOf } from '../errors.js';
import type { Plan, Stage } from '../plan/plan.js';
import { type DeadLetter, type DeadLetterSubject, describePlace, storableLetter } from './dead-letters.js';
import { END_OF_TIME, type Head, NO_WATERMARK } from './head.js';
import { OutboxWriter } from './outbox-writer.js';
import type { RuntimePorts } from './ports.js';

/** A point that the effects can be wound back to. */
export interface Savepoint {
  readonly outputs: number;
  readonly losses: number;
  readonly undos: number;
}

/** What a step has done outside keyed state: outputs, counts and watermarks. A failed record's share can be undone. */
export class Effects {
  readonly outbox = new OutboxWriter();
  readonly counts = new Map<string, number>();
  /** The event time and arrival time of the record in hand. */
  timestamp: number | undefined;
  arrivalMs: number;
  /** The name of the node whose code is running. */
  running: string;
  leaps: Head['leaps'];
  private readonly undos: (() => void)[] = [];
  private stop: BadRecordError | undefined;

  /** `watermarks` has a slot for the stage's head, and one for each of its event-time nodes. */
  constructor(
    private readonly plan: Plan,
    private readonly stage: Stage,
    private readonly task: string,
    readonly nowMs: number,
    readonly watermarks: number[],
    private readonly ports: Pick<RuntimePorts, 'observe'>,
  ) {
    this.arrivalMs = nowMs;
    this.running = stage.node.name;
  }

  count(counter: string, amount = 1): void {
    const before = this.counts.get(counter);
    this.counts.set(counter, (before ?? 0) + amount);
    this.undos.push(() => (before === undefined ? this.counts.delete(counter) : this.counts.set(counter, before)));
  }

  watermarkAt(slot: number): number {
    return this.watermarks[slot] ?? NO_WATERMARK;
  }

  /** The lowest of the slots. The end of input passes every event-time node, as in Flink. */
  watermarkOf(slots: readonly number[]): number {
    let lowest = END_OF_TIME;
    if (this.watermarks[0] === END_OF_TIME) return lowest;
    for (const slot of slots) lowest = Math.min(lowest, this.watermarkAt(slot));
    return lowest;
  }

  raiseWatermark(slot: number, watermark: number): void {
    const before = this.watermarkAt(slot);
    if (watermark <= before) return;
    this.watermarks[slot] = watermark;
    this.undos.push(() => {
      this.watermarks[slot] = before;
    });
  }

  /** Has a slot's watermark wait for the next record, or with `undefined`, ends the wait. */
  setLeap(slot: number, watermark: number | undefined): void {
    const before = this.leaps;
    const leaps = new Map(before);
    if (watermark === undefined) leaps.delete(slot);
    else leaps.set(slot, watermark);
    this.leaps = leaps.size > 0 ? leaps : undefined;
    this.undos.push(() => {
      this.leaps = before;
    });
  }

  save(): Savepoint {
    return { outputs: this.outbox.outputCount, losses: this.outbox.lossCount, undos: this.undos.length };
  }

  undoTo(savepoint: Savepoint): void {
    this.outbox.undoTo(savepoint.outputs, savepoint.losses);
    for (const undo of this.undos.splice(savepoint.undos).reverse()) undo();
    this.running = this.stage.node.name;
  }

  /** Undoes everything since the savepoint and writes a dead letter, or stops the job if that is its choice. */
  reject(savepoint: Savepoint, thrown: unknown, subject: DeadLetterSubject): void {
    if (thrown instanceof IncompatibleJobError) throw thrown;
    const { task, running: operator, nowMs: atMs } = this;
    const letter: DeadLetter = { ...subject, task, operator, reason: messageOf(thrown), atMs };
    if (this.plan.onBadRecord === 'stop') {
      // A timer's bad result stops the job from inside the timer, which then fails too.
      this.stop ??= stopError(letter, thrown);
      throw this.stop;
    }
    this.undoTo(savepoint);
    this.outbox.addDeadLetter(storableLetter(letter));
    this.ports.observe?.({ type: 'threw', operator, thrown });
  }
}

export function stopError(letter: DeadLetter, cause?: unknown): BadRecordError {
  return new BadRecordError(
    `Stopped at a bad record, in ${describePlace(letter)}: ${letter.reason}\n` +
      `Handle it in the job, or set onBadRecord to 'dead-letter' to put it aside and go on.`,
    { cause },
  );
}
