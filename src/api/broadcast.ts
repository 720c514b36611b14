import type {
  BroadcastContext,
  BroadcastReader,
  Collector,
  KeyedProcessContext,
  KeyedRuntimeContext,
  OnTimerContext,
  RecordContext,
  RichFunction,
} from '../operators/contexts.js';
import { processing, userFunction } from '../operators/user-function.js';
import type { DataStream } from './data-stream.js';
import { type Flow, INTERNAL } from './graph-builder.js';
import { type KeyedFlow, statefulFunction } from './stateful-function.js';

/**
 * Handles a stream of `T` beside a broadcast stream of `B`.
 *
 * @example
 * const screen: BroadcastProcessFunction<Post, string, Post> = {
 *   processElement(post, context, out) { if (!context.broadcastState(banned).contains(post.user)) out.collect(post); },
 *   processBroadcastElement: (user, context) => context.broadcastState(banned).put(user, true),
 * };
 */
export interface BroadcastProcessFunction<T, B, U> extends RichFunction {
  processElement(value: T, context: RecordContext & BroadcastReader, out: Collector<U>): void;
  /** Runs in every lane. */
  processBroadcastElement(value: B, context: BroadcastContext, out: Collector<U>): void;
}

/**
 * As `BroadcastProcessFunction`, with keyed state and timers on the side that is not broadcast.
 *
 * @example
 * payments.keyBy('account').connect(rules.broadcast()).process(applyRules);
 */
export interface KeyedBroadcastProcessFunction<K, T, B, U> extends RichFunction<KeyedRuntimeContext> {
  processElement(value: T, context: KeyedProcessContext<K> & BroadcastReader, out: Collector<U>): void;
  /** Runs in every lane. */
  processBroadcastElement(value: B, context: BroadcastContext, out: Collector<U>): void;
  onTimer?(time: number, context: OnTimerContext<K> & BroadcastReader, out: Collector<U>): void;
}

/**
 * A stream whose every record goes to every lane of the operator that it is connected to.
 *
 * @example
 * payments.connect(rules.broadcast());
 */
export class BroadcastStream<T> {
  /** `isBroadcast` keeps the compiler from taking any other stream for one. */
  readonly [INTERNAL]: Flow & { readonly isBroadcast: true; readonly value?: T };

  constructor(flow: Flow) {
    this[INTERNAL] = { ...flow, isBroadcast: true };
  }
}

/**
 * A stream beside a broadcast stream.
 *
 * @example
 * posts.connect(bans.broadcast()).process(screen);
 */
export class BroadcastConnectedStream<T, B> {
  constructor(
    private readonly main: Flow,
    private readonly broadcast: Flow,
  ) {}

  /**
   * Handles the records of both.
   *
   * @example
   * posts.connect(bans.broadcast()).process(screen);
   */
  process<U>(fn: BroadcastProcessFunction<T, B, U>): DataStream<U> {
    return withBroadcast(this.main, this.broadcast, fn);
  }
}

/**
 * A keyed stream beside a broadcast stream.
 *
 * @example
 * payments.keyBy('account').connect(rules.broadcast()).process(applyRules);
 */
export class KeyedBroadcastConnectedStream<T, B, K> {
  constructor(
    private readonly main: KeyedFlow,
    private readonly broadcast: Flow,
  ) {}

  /**
   * Handles the records of both.
   *
   * @example
   * payments.keyBy('account').connect(rules.broadcast()).process(applyRules);
   */
  process<U>(fn: KeyedBroadcastProcessFunction<K, T, B, U>): DataStream<U> {
    return withBroadcast(this.main, this.broadcast, fn);
  }
}

function withBroadcast<U>(main: Flow | KeyedFlow, broadcast: Flow, fn: unknown): DataStream<U> {
  return statefulFunction('process', userFunction(fn, 'process', 'processElement', 'processBroadcastElement'), [
    [{ keying: { kind: 'forward', description: 'no key' }, ...main }, processing('processElement')],
    [{ ...broadcast, keying: { kind: 'broadcast', description: 'broadcast' } }, processing('processBroadcastElement')],
  ]);
}
