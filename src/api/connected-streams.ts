import type {
  Collector,
  KeyedContext,
  KeyedProcessContext,
  KeyedRuntimeContext,
  OnTimerContext,
  RecordContext,
  RichFunction,
} from '../operators/contexts.js';
import { FunctionTransform } from '../operators/function-transform.js';
import { flatMapping, type Invoke, mapping, processing, userFunction } from '../operators/user-function.js';
import type { Edge } from '../plan/graph.js';
import type { DataStream } from './data-stream.js';
import type { Many, Rich } from './functions.js';
import type { Flow } from './graph-builder.js';
import { type KeyOf, type KeySelector, keyingOf, type MatchingKey } from './keys.js';
import { type KeyedFlow, statefulFunction } from './stateful-function.js';

/**
 * Maps each of two streams.
 *
 * @example
 * warnings.connect(readings).map({ map1: (warning) => warning.text, map2: (reading) => `${reading.id} is fine` });
 */
export type CoMapFunction<A, B, U, V = U, Context = RecordContext> = Rich<Context> & {
  map1(value: A, context: Context): U;
  map2(value: B, context: Context): V;
};

/**
 * Flat-maps each of two streams.
 *
 * @example
 * lines.connect(lists).flatMap({ flatMap1: (line) => line.split(' '), flatMap2: (list) => list });
 */
export type CoFlatMapFunction<A, B, U, V = U, Context = RecordContext> = Rich<Context> & {
  flatMap1(value: A, context: Context): Many<U>;
  flatMap2(value: B, context: Context): Many<V>;
};

/**
 * Handles each of two streams, with a collector and side outputs.
 *
 * @example
 * orders.connect(refunds).process<string>({ processElement1: (x, _, out) => out.collect(x.id), processElement2() {} });
 */
export interface CoProcessFunction<A, B, U> extends RichFunction {
  processElement1(value: A, context: RecordContext, out: Collector<U>): void;
  processElement2(value: B, context: RecordContext, out: Collector<U>): void;
}

/**
 * Handles two keyed streams, which share each key's state and timers.
 *
 * @example
 * const price: KeyedCoProcessFunction<string, Order, Rate, number> = {
 *   processElement1: (order, { state }, out) => out.collect(order.amount * (state(rate).value() ?? 1)),
 *   processElement2: (update, { state }) => state(rate).update(update.rate),
 * };
 */
export interface KeyedCoProcessFunction<K, A, B, U> extends RichFunction<KeyedRuntimeContext> {
  processElement1(value: A, context: KeyedProcessContext<K>, out: Collector<U>): void;
  processElement2(value: B, context: KeyedProcessContext<K>, out: Collector<U>): void;
  onTimer?(time: number, context: OnTimerContext<K>, out: Collector<U>): void;
}

/** A record of one of two streams that travel together. */
export type Sided = readonly [side: 0 | 1, value: unknown];

export function sidedUnion(name: string, first: Flow, second: Flow): Edge[] {
  return [first, second].map(({ edges }, side) =>
    first.graph.helper(name, edges, (value, context) => context.emit([side, value])),
  );
}

type Invoker = (method: string) => Invoke<string>;

/**
 * Two streams, of types `A` and `B`, that feed one function.
 *
 * @example
 * orders.connect(rates).keyBy('currency', 'currency').process(price);
 */
export class ConnectedStreams<A, B> {
  constructor(
    private readonly first: Flow,
    private readonly second: Flow,
  ) {}

  /**
   * Keys both streams, so that the function has state.
   *
   * @example
   * orders.connect(rates).keyBy('currency', 'currency');
   */
  keyBy<const S extends KeySelector<A>>(
    first: S,
    second: MatchingKey<B, KeyOf<A, S>>,
  ): KeyedConnectedStreams<A, B, KeyOf<A, S>> {
    return new KeyedConnectedStreams(
      { ...this.first, keying: keyingOf([first], 'keyBy') },
      { ...this.second, keying: keyingOf([second], 'keyBy') },
    );
  }

  /**
   * Turns each record of either stream into one result.
   *
   * @example
   * orders.connect(refunds).map({ map1: (order) => order.amount, map2: (refund) => -refund.amount });
   */
  map<U, V = U>(fn: CoMapFunction<A, B, U, V>): DataStream<U | V> {
    return this.run('map', 'map', fn, mapping);
  }

  /**
   * Turns each record of either stream into any number of results.
   *
   * @example
   * lines.connect(lists).flatMap({ flatMap1: (line) => line.split(' '), flatMap2: (list) => list });
   */
  flatMap<U, V = U>(fn: CoFlatMapFunction<A, B, U, V>): DataStream<U | V> {
    return this.run('flatMap', 'flatMap', fn, flatMapping);
  }

  /**
   * Handles each record of either stream.
   *
   * @example
   * orders.connect(refunds).process<string>({
   *   processElement1: (order, _context, out) => out.collect(order.id),
   *   processElement2: (_refund, context) => context.count('refunds'),
   * });
   */
  process<U>(fn: CoProcessFunction<A, B, U>): DataStream<U> {
    return this.run('process', 'processElement', fn, processing);
  }

  private run<U>(name: string, method: string, fn: unknown, invoker: Invoker): DataStream<U> {
    const checked = userFunction<string>(fn, name, `${method}1`, `${method}2`);
    const bySide = [invoker(`${method}1`), invoker(`${method}2`)] as const;
    const invoke: Invoke<string> = (instance, sided, context) => {
      const [side, value] = sided as Sided;
      bySide[side](instance, value, context);
    };
    return this.first.graph.produce({
      kind: 'transform',
      name,
      inputs: sidedUnion('connect', this.first, this.second),
      create: (task) => new FunctionTransform(checked, invoke, task),
    });
  }
}

/**
 * Two streams with the same keys that feed one function, and share its state.
 *
 * @example
 * orders.keyBy('currency').connect(rates.keyBy('currency')).process(price);
 */
export class KeyedConnectedStreams<A, B, K> {
  constructor(
    private readonly first: KeyedFlow,
    private readonly second: KeyedFlow,
  ) {}

  /**
   * Turns each record of either stream into one result.
   *
   * @example
   * orders.connect(refunds).keyBy('id', 'orderId').map({
   *   map1: (_order, { key }) => `${key} was placed`,
   *   map2: (_refund, { key }) => `${key} was refunded`,
   * });
   */
  map<U, V = U>(fn: CoMapFunction<A, B, U, V, KeyedContext<K>>): DataStream<U | V> {
    return this.run('map', 'map', fn, mapping);
  }

  /**
   * Turns each record of either stream into any number of results.
   *
   * @example
   * orders.connect(refunds).keyBy('id', 'orderId').flatMap({ flatMap1: () => [], flatMap2: (_, { key }) => [key] });
   */
  flatMap<U, V = U>(fn: CoFlatMapFunction<A, B, U, V, KeyedContext<K>>): DataStream<U | V> {
    return this.run('flatMap', 'flatMap', fn, flatMapping);
  }

  /**
   * Handles each record of either stream, with timers.
   *
   * @example
   * orders.connect(rates).keyBy('currency', 'currency').process(price);
   */
  process<U>(fn: KeyedCoProcessFunction<K, A, B, U>): DataStream<U> {
    return this.run('process', 'processElement', fn, processing);
  }

  private run<U>(name: string, method: string, fn: unknown, invoker: Invoker): DataStream<U> {
    return statefulFunction(name, userFunction<string>(fn, name, `${method}1`, `${method}2`), [
      [this.first, invoker(`${method}1`)],
      [this.second, invoker(`${method}2`)],
    ]);
  }
}
