import type { TimeDomain } from './operator.js';
import type { MapState, ReadonlyMapState, StateDescriptor } from './state/handles.js';

declare const RECORD: unique symbol;

/**
 * Names a side output, whose records have type `T`.
 *
 * @example
 * const rejected: OutputTag<Order> = outputTag('rejected');
 */
export interface OutputTag<T> {
  readonly id: string;
  /** Only a type: it is never set. */
  readonly [RECORD]?: (value: T) => T;
}

/**
 * Takes a function's results.
 *
 * @example
 * stream.process((line, _context, out: Collector<number>) => out.collect(line.length));
 */
export interface Collector<T> {
  collect(value: T): void;
}

/**
 * The task that a function runs in.
 *
 * @example
 * stream.map((value, { subtaskIndex }) => `${subtaskIndex}> ${value}`);
 */
export interface RuntimeContext {
  readonly jobName: string;
  /** The lane or, before the first shuffle, the source partition's place among those being read. */
  readonly subtaskIndex: number;
  readonly parallelism: number;
  /** Adds to one of the job's counters, exactly once. Call it while handling a record or a timer. */
  count(counter: string, amount?: number): void;
}

/**
 * What a function knows about the record in hand.
 *
 * @example
 * stream.map((value, { timestamp }) => ({ value, timestamp }));
 */
export interface RecordContext extends RuntimeContext {
  /** The record's event time, if it has one. */
  readonly timestamp: number | undefined;
  /** `-Infinity` before the first watermark, and `Infinity` once all input has ended. */
  readonly currentWatermark: number;
  readonly currentProcessingTime: number;
  /** Sends a record to a side output. */
  output<S>(tag: OutputTag<S>, value: S): void;
}

/**
 * The current key's timers. There is one for each time, however often it is registered.
 *
 * @example
 * context.timerService.registerEventTimeTimer(order.time + 60_000);
 */
export interface TimerService {
  currentWatermark(): number;
  currentProcessingTime(): number;
  /** A timer at `Infinity` fires when all input has ended. */
  registerEventTimeTimer(time: number): void;
  registerProcessingTimeTimer(time: number): void;
  deleteEventTimeTimer(time: number): void;
  deleteProcessingTimeTimer(time: number): void;
}

/**
 * What `open` gets on a keyed stream.
 *
 * @example
 * const open = (context: KeyedRuntimeContext) => void context.state(total);
 */
export interface KeyedRuntimeContext extends RuntimeContext {
  /** A handle that always shows the current key's state. */
  state<S>(descriptor: StateDescriptor<S>): S;
}

/**
 * What a function on a keyed stream knows.
 *
 * @example
 * keyed.map((_value, context) => `${context.key} was last seen at ${context.state(lastSeen).value()}`);
 */
export interface KeyedContext<K> extends RecordContext, KeyedRuntimeContext {
  readonly key: K;
}

/**
 * What a keyed process function knows.
 *
 * @example
 * keyed.process({ processElement: (order, { timerService }) => timerService.registerEventTimeTimer(order.due) });
 */
export interface KeyedProcessContext<K> extends KeyedContext<K> {
  readonly timerService: TimerService;
}

/**
 * What `onTimer` knows.
 *
 * @example
 * const describe = ({ key, timeDomain }: OnTimerContext<string>) => `${key}'s ${timeDomain}-time timer fired`;
 */
export interface OnTimerContext<K> extends KeyedProcessContext<K> {
  readonly timeDomain: TimeDomain;
}

/**
 * Names a map that every lane holds a copy of.
 *
 * @example
 * const limits: BroadcastStateDescriptor<string, number> = broadcastState('limits');
 */
export type BroadcastStateDescriptor<K, V> = StateDescriptor<MapState<K, V>, 'broadcast'>;

/**
 * Reads broadcast state.
 *
 * @example
 * const limit = context.broadcastState(limits).get(payment.currency);
 */
export interface BroadcastReader {
  broadcastState<K, V>(descriptor: BroadcastStateDescriptor<K, V>): ReadonlyMapState<K, V>;
}

/**
 * What `processBroadcastElement` knows. Only it may change broadcast state.
 *
 * @example
 * context.broadcastState(limits).put(rule.currency, rule.limit);
 */
export interface BroadcastContext extends RecordContext {
  broadcastState<K, V>(descriptor: BroadcastStateDescriptor<K, V>): MapState<K, V>;
}

/**
 * The life cycle of a function that is given as an object. One that has `open` is copied for each task, so the fields
 * that `open` sets are that task's own.
 *
 * @example
 * let model: Model;
 * stream.map({ async open() { model = await loadModel(); }, map: (text) => model.score(text) });
 */
export interface RichFunction<Context = RuntimeContext> {
  /** Runs before a task's first record in each container. */
  open?(context: Context): void | Promise<void>;
  /** Runs when a local host stops. Lambda gives no such chance. */
  close?(): void | Promise<void>;
}
