import type { AggregateFunction, Aggregator, ReduceFunction } from '../operators/aggregator.js';
import type { KeyedContext } from '../operators/contexts.js';
import { RollingAggregateOperator } from '../operators/rolling-aggregate.js';
import { filtering, flatMapping, type Invoke, mapping, processing, userFunction } from '../operators/user-function.js';
import type { WindowAssigner } from '../operators/window/window.js';
import { Aggregations, aggregatorOf, reducerOf } from './aggregations.js';
import { BroadcastStream, KeyedBroadcastConnectedStream } from './broadcast.js';
import { KeyedConnectedStreams } from './connected-streams.js';
import type { DataStream } from './data-stream.js';
import type { FilterFunction, FlatMapFunction, KeyedProcessFunction, MapFunction } from './functions.js';
import { INTERNAL } from './graph-builder.js';
import { IntervalJoin } from './interval-join.js';
import { SINGLE_KEY, type Widened } from './keys.js';
import { type KeyedFlow, keyedFlowOf, statefulFunction } from './stateful-function.js';
import { countWindowed, type WindowedStream, windowed } from './windowed-stream.js';

/**
 * A stream of `T` divided by a key `K`. Each key has its own state, timers and windows. Its aggregates emit after every
 * record or, in batch mode, once per key.
 *
 * @example
 * readings.keyBy('id').maxBy('temperature');
 */
export class KeyedStream<T, K> extends Aggregations<T> {
  readonly [INTERNAL]: KeyedFlow & { readonly types?: { readonly value: T; readonly key: K } };

  constructor(flow: KeyedFlow) {
    super();
    this[INTERNAL] = flow;
  }

  /**
   * Combines each record with the key's result so far.
   *
   * @example
   * keyed.reduce((a, b) => ({ ...b, total: a.total + b.total }));
   */
  reduce(fn: ReduceFunction<T>): DataStream<T> {
    return this.aggregateWith('reduce', reducerOf(fn));
  }

  /**
   * Folds each record into the key's accumulator.
   *
   * @example
   * keyed.aggregate(average);
   */
  aggregate<A, R>(fn: AggregateFunction<T, A, R>): DataStream<R> {
    return this.aggregateWith('aggregate', aggregatorOf(fn));
  }

  /**
   * As on any stream, with the key's state.
   *
   * @example
   * keyed.map((click, { state }) => ({ ...click, previous: state(lastPage).value() }));
   */
  map<U>(fn: MapFunction<T, U, KeyedContext<K>>): DataStream<U> {
    return this.#run('map', fn, 'map', mapping('map'));
  }

  /**
   * As on any stream, with the key's state.
   *
   * @example
   * keyed.flatMap((_click, { state }) => state(pending).get());
   */
  flatMap<U>(fn: FlatMapFunction<T, U, KeyedContext<K>>): DataStream<U> {
    return this.#run('flatMap', fn, 'flatMap', flatMapping('flatMap'));
  }

  /**
   * As on any stream, with the key's state.
   *
   * @example
   * keyed.filter((reading, { state }) => reading.value !== state(last).value());
   */
  filter(fn: FilterFunction<T, KeyedContext<K>>): DataStream<T> {
    return this.#run('filter', fn, 'filter', filtering);
  }

  /**
   * Handles each record with state, timers and side outputs.
   *
   * @example
   * orders.keyBy('id').process<string>({
   *   processElement: (order, { timerService }) => timerService.registerEventTimeTimer(order.due),
   *   onTimer: (_time, { key }, out) => out.collect(`${key} is due`),
   * });
   */
  process<U>(fn: KeyedProcessFunction<K, T, U> | KeyedProcessFunction<K, T, U>['processElement']): DataStream<U> {
    return this.#run('process', fn, 'processElement', processing('processElement'));
  }

  /**
   * Cuts each key's records into windows.
   *
   * @example
   * keyed.window(tumbling('1m')).sum('count');
   */
  window(assigner: WindowAssigner<T>): WindowedStream<T, K> {
    return windowed(this[INTERNAL], this[INTERNAL].keying, assigner);
  }

  /**
   * Windows of `size` records: one after another, or the last `size` at every `slide` records.
   *
   * @example
   * keyed.countWindow(10, 2).aggregate(average);
   */
  countWindow(size: number, slide?: number): WindowedStream<T, K> {
    return countWindowed(this[INTERNAL], this[INTERNAL].keying, size, slide);
  }

  /**
   * Pairs this stream with one that has the same keys, or with a broadcast stream, so that they share state.
   *
   * @example
   * orders.keyBy('id').connect(payments.keyBy('orderId')).process(matcher);
   */
  connect<U>(other: BroadcastStream<U>): KeyedBroadcastConnectedStream<T, U, K>;
  connect<U, L extends Widened<K>>(other: KeyedStream<U, L>): KeyedConnectedStreams<T, U, K | L>;
  connect(other: unknown): unknown {
    if (other instanceof BroadcastStream) return new KeyedBroadcastConnectedStream(this[INTERNAL], other[INTERNAL]);
    return new KeyedConnectedStreams(this[INTERNAL], keyedFlowOf(other, 'connect'));
  }

  /**
   * Joins records that have the same key and are close in event time.
   *
   * @example
   * orders.keyBy('id').intervalJoin(shipments.keyBy('orderId')).between(0, '1h').apply((order, shipment) => …);
   */
  intervalJoin<U, L extends Widened<K>>(other: KeyedStream<U, L>): IntervalJoin<T, U, K> {
    return new IntervalJoin(this[INTERNAL], keyedFlowOf(other, 'intervalJoin'));
  }

  protected aggregateWith<R>(name: string, aggregator: Aggregator): DataStream<R> {
    const { graph, edges, keying } = this[INTERNAL];
    const singleLane = keying === SINGLE_KEY;
    return graph.produce(
      {
        kind: 'operator',
        name,
        type: 'aggregate',
        signature: `${keying.description}, ${graph.batch ? 'final' : 'rolling'} ${aggregator.description}`,
        parallelism: singleLane ? 1 : undefined,
        inputs: [{ edges, partitioning: keying }],
        create: () => new RollingAggregateOperator(aggregator, graph.batch),
      },
      { singleLane, dropsTimestamps: graph.batch },
    );
  }

  #run<Name extends string, U>(name: string, fn: unknown, method: Name, invoke: Invoke<Name>): DataStream<U> {
    return statefulFunction(name, userFunction(fn, name, method), [[this[INTERNAL], invoke]]);
  }
}
