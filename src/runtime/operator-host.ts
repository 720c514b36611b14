import { copyRecord } from '../codec/copy.js';
import { decodeKey } from '../codec/key.js';
import { BadRecordError } from '../errors.js';
import type { KeyedState, Operator, OperatorContext, StreamEvent, TimeDomain, Timers } from '../operators/operator.js';
import type { KeyState } from '../state/key-state.js';
import type { KeyedTimer } from '../state/moment.js';
import type { Chain } from './chain.js';
import type { DeadLetterSubject } from './dead-letters.js';
import type { Effects } from './effects.js';
import type { LaneMemory } from './lane-memory.js';

/** The key text of the state that a lane's keys share. No real key has it. */
export const LANE_KEY = '';

export interface KeyedEvent extends StreamEvent {
  readonly keyText: string;
}

interface TimerChange {
  readonly change: keyof Timers;
  readonly domain: TimeDomain;
  readonly time: number;
  readonly namespace: string;
}

/** Calls the operator for one step, so that each event or timer has all of its effects or none. */
export class OperatorHost implements OperatorContext {
  state: KeyState;
  readonly laneState: KeyedState;
  readonly timers: Timers = {
    register: (domain, time, namespace) => this.changeTimer('register', domain, time, namespace),
    delete: (domain, time, namespace) => this.changeTimer('delete', domain, time, namespace),
  };
  private readonly effects: Effects;
  /** Held back until the call has succeeded. */
  private readonly timerChanges: TimerChange[] = [];
  private firing: KeyedTimer | undefined;

  /** The state of the lane, and of every key that it is given, must have been loaded. */
  constructor(
    private readonly operator: Operator,
    private readonly chain: Chain,
    private readonly memory: LaneMemory,
    public watermark: number,
  ) {
    this.effects = chain.effects;
    this.state = memory.keys.get(LANE_KEY) as KeyState;
    this.laneState = this.state;
  }

  get key(): unknown {
    return decodeKey(this.state.keyText);
  }

  get nowMs(): number {
    return this.effects.nowMs;
  }

  count(counter: string, amount?: number): void {
    this.effects.count(counter, amount);
  }

  emit(value: unknown, timestamp: number | undefined): void {
    this.send(undefined, value, timestamp);
  }

  emitTo(sideOutput: string, value: unknown, timestamp: number | undefined): void {
    this.send(sideOutput, value, timestamp);
  }

  /** `subjectOf` describes the event as it was before the operator saw it. */
  processEvent<Event extends KeyedEvent>(event: Event, subjectOf: (event: Event) => DeadLetterSubject): void {
    const stateMark = this.enter(event.keyText);
    const savepoint = this.effects.save();
    try {
      this.operator.process(event, this);
    } catch (thrown) {
      this.undo(stateMark);
      this.effects.reject(savepoint, thrown, subjectOf(event));
    }
    this.applyTimerChanges();
  }

  get miniBatchSize(): number | undefined {
    return this.operator.miniBatch?.size;
  }

  /** Gives each key's events to the operator's `miniBatch` in one call. */
  processMiniBatch<Event extends KeyedEvent>(
    events: readonly Event[],
    subjectOf: (event: Event) => DeadLetterSubject,
  ): void {
    const byKey = new Map<string, Event[]>();
    for (const event of events) if (!byKey.get(event.keyText)?.push(event)) byKey.set(event.keyText, [event]);
    for (const [keyText, ofKey] of byKey) {
      const stateMark = this.enter(keyText);
      const savepoint = this.effects.save();
      try {
        this.operator.miniBatch?.process(ofKey, this);
        this.applyTimerChanges();
      } catch {
        // Alone, only the events that are at fault become dead letters.
        this.undo(stateMark);
        this.effects.undoTo(savepoint);
        for (const event of ofKey) this.processEvent(event, subjectOf);
      }
    }
  }

  fireTimer(timer: KeyedTimer): void {
    const stateMark = this.enter(timer.keyText);
    const savepoint = this.effects.save();
    const { deadLetters } = this.effects.outbox;
    const lettersBefore = deadLetters.length;
    this.firing = timer;
    try {
      this.operator.onTimer?.(timer, this);
    } catch (thrown) {
      this.undo(stateMark);
      deadLetters.length = lettersBefore;
      this.effects.reject(savepoint, thrown, {
        kind: 'timer',
        key: this.key,
        time: timer.time,
        state: this.state.snapshot(),
      });
      this.operator.onTimerFailure?.(timer, this);
    }
    this.firing = undefined;
    this.applyTimerChanges();
  }

  private enter(keyText: string): number {
    this.state = this.memory.keys.get(keyText) as KeyState;
    return this.memory.keys.mark;
  }

  private undo(stateMark: number): void {
    this.memory.keys.undoTo(stateMark);
    this.timerChanges.length = 0;
  }

  private send(sideOutput: string | undefined, value: unknown, timestamp: number | undefined): void {
    this.effects.timestamp = timestamp;
    if (!this.firing) {
      this.forward(sideOutput, value);
      return;
    }
    // A timer cannot be replayed as a record can, so one bad result must not take a window's others with it.
    const savepoint = this.effects.save();
    try {
      this.forward(sideOutput, copyRecord(value));
    } catch (thrown) {
      const { time } = this.firing;
      this.effects.reject(savepoint, thrown, {
        kind: 'timer-output',
        key: this.key,
        time,
        value,
      });
    }
  }

  private forward(sideOutput: string | undefined, value: unknown): void {
    if (sideOutput === undefined) this.chain.head.emit(value);
    else this.chain.head.emitTo(sideOutput, value);
  }

  private changeTimer(change: keyof Timers, domain: TimeDomain, time: number, namespace: string): void {
    if (typeof time !== 'number' || Number.isNaN(time)) {
      throw new BadRecordError(`A timer's time is ${String(time)}. It must be milliseconds since 1970.`);
    }
    this.timerChanges.push({ change, domain, time, namespace });
  }

  private applyTimerChanges(): void {
    if (this.timerChanges.length === 0) return;
    for (const { change, domain, time, namespace } of this.timerChanges) {
      this.memory.timers[domain][change](this.state.keyText, time, namespace);
    }
    this.timerChanges.length = 0;
  }
}
