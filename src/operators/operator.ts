/** Which task an operator instance runs in. */
export interface TaskInfo {
  readonly job: string;
  readonly stage: string;
  /** The lane, or a source partition's place among those being read. */
  readonly subtaskIndex: number;
  readonly parallelism: number;
}

/** An instance is opened before its first record in each container. Only local hosts get the chance to close it. */
export interface Lifecycle {
  open?(): void | Promise<void>;
  close?(): void | Promise<void>;
}

export interface StepContext {
  /** The current watermark: `-Infinity` before the first, and `Infinity` once all input has ended. */
  readonly watermark: number;
  /** The wall clock, which stands still during a step. */
  readonly nowMs: number;
  /** Adds to one of the task's counters, exactly once. `late` counts records dropped as late. */
  count(counter: string, amount?: number): void;
}

export interface TransformContext extends StepContext {
  /** The record's event time, which its outputs keep. */
  readonly timestamp: number | undefined;
  emit(value: unknown): void;
  emitTo(sideOutput: string, value: unknown): void;
}

/** A stateless operator. It is chained into every stage that feeds it. */
export interface Transform extends Lifecycle {
  process(value: unknown, context: TransformContext): void;
}

/**
 * One key's state: named maps from entry to value. A change is stored by entry, so keep large collections as many
 * entries. Values are copied on the way in and out, so nothing that user code holds can reach stored state.
 */
export interface KeyedState {
  get(name: string, entry: string): unknown;
  /** As `get`, without the copy: for a value that is neither changed, emitted nor shown to user code. */
  peek(name: string, entry: string): unknown;
  has(name: string, entry: string): boolean;
  /** Throws `UnstorableValueError` for a value that cannot be kept exactly. */
  set(name: string, entry: string, value: unknown): void;
  /** As `set`, without the copy or its check: for a value that can be stored, and that nothing will change. */
  keep(name: string, entry: string, value: unknown): void;
  delete(name: string, entry: string): void;
  /** The entries, in string order. Later changes leave the list as it is. `sortableNumber` makes numbers sort. */
  entries(name: string): readonly string[];
  size(name: string): number;
  clear(name: string): void;
}

export type TimeDomain = 'event' | 'processing';

export interface Timer {
  readonly domain: TimeDomain;
  /** An event-time timer at `Infinity` fires when all input has ended. */
  readonly time: number;
  readonly namespace: string;
}

/** The current key's timers. There is one per (domain, time, namespace). */
export interface Timers {
  register(domain: TimeDomain, time: number, namespace: string): void;
  delete(domain: TimeDomain, time: number, namespace: string): void;
}

export interface OperatorContext extends StepContext {
  /** A fresh copy of the current key. It is `undefined` on an input that is not keyed. */
  readonly key: unknown;
  /** The current key's state. On an input that is not keyed, this is `laneState`. */
  readonly state: KeyedState;
  /** State that all of the lane's keys share, such as broadcast state. */
  readonly laneState: KeyedState;
  readonly timers: Timers;
  emit(value: unknown, timestamp: number | undefined): void;
  emitTo(sideOutput: string, value: unknown, timestamp: number | undefined): void;
}

/** A record that has crossed a shuffle. The operator owns its value. */
export interface StreamEvent {
  /** The index of the operator's input that it came by. */
  readonly input: number;
  readonly value: unknown;
  readonly timestamp: number | undefined;
  /** How many records it stands for: itself, and those that a sieve left out in its favour. By default, 1. */
  readonly weight?: number;
}

/** Which of several records an operator keeps. */
export interface Ranking {
  /** The highest wins. A record whose score is NaN is never left out. */
  scoreOf(value: unknown): number;
  readonly lastWinsTies: boolean;
  /** Whether the first record matters too, even if it loses. */
  readonly needsFirst: boolean;
}

/** Tells a producer which records it need not send: those that lose to another of their key, window and commit. */
export interface Sieve extends Ranking {
  /** The watermark at which the one window that holds this time fires. */
  closingTimeOf(timestamp: number): number;
}

/**
 * For an operator that heeds neither event time nor the order between keys, and can fold a key's events into fewer
 * results. If `process` throws, all that it did is undone, and the same events go to the operator one by one.
 */
export interface MiniBatch {
  /** The most events that are sorted by key at once. The deadline cannot cut their processing short. */
  readonly size: number;
  /** Takes events of one key, in order, and must not change them. */
  process(events: readonly StreamEvent[], context: OperatorContext): void;
}

/**
 * The operator at the head of a stage. It keeps nothing that matters in its own fields, and does no I/O outside
 * `prepare`. If `process` or `onTimer` throws, all that it did is undone and a dead letter is written.
 */
export interface Operator extends Lifecycle {
  readonly miniBatch?: MiniBatch;
  /** Waits for whatever these events need, before any of them is processed. A failure here is retried. */
  prepare?(events: readonly StreamEvent[]): Promise<void>;
  process(event: StreamEvent, context: OperatorContext): void;
  onTimer?(timer: Timer, context: OperatorContext): void;
  /** Frees what a timer would have freed, after `onTimer` threw. The dead letter keeps the key's state. */
  onTimerFailure?(timer: Timer, context: OperatorContext): void;
}
