import { JobDefinitionError } from '../errors.js';
import type { OutputTag, RecordContext } from '../operators/contexts.js';
import { FunctionTransform } from '../operators/function-transform.js';
import { filtering, flatMapping, type Invoke, mapping, processing, userFunction } from '../operators/user-function.js';
import type { WindowAssigner } from '../operators/window/window.js';
import type { PlanNode, ProducerNode } from '../plan/graph.js';
import type { Sink } from '../plan/sink.js';
import { BroadcastConnectedStream, BroadcastStream } from './broadcast.js';
import { hop } from './chaining.js';
import { nameOf } from './checks.js';
import { ConnectedStreams } from './connected-streams.js';
import { type EventTimeOptions, eventTimeNode, type Timestamp, timestampReader } from './event-time.js';
import type { AsyncMapFunction, FilterFunction, FlatMapFunction, MapFunction, ProcessFunction } from './functions.js';
import { idOfTag } from './functions.js';
import { type Flow, type GraphBuilder, INTERNAL } from './graph-builder.js';
import { KeyedStream } from './keyed-stream.js';
import { type CompositeKey, type FieldPath, type KeySelector, keyingOf, SINGLE_KEY } from './keys.js';
import { type AsyncOptions, asyncMapNode } from './map-async.js';
import { DataStreamSink, OperatorSettings } from './operator-settings.js';
import { SplitStream } from './split-stream.js';
import { valueState } from './state.js';
import { flowOf } from './stateful-function.js';
import { JoinedStreams } from './window-join.js';
import { countWindowed, type WindowedStream, windowed } from './windowed-stream.js';

/**
 * A stream of records of type `T`. Each method adds an operator to the job, and a stream may feed any number of them.
 *
 * @example
 * env.source<string>('lines').flatMap((line) => line.split(' ')).sink('words');
 */
export class DataStream<T> extends OperatorSettings {
  readonly [INTERNAL]: Flow & { readonly value?: T };

  constructor(flow: Flow) {
    super();
    this[INTERNAL] = flow;
  }

  /**
   * Gives records their event time, and makes watermarks from it.
   *
   * @example
   * readings.eventTime((reading) => reading.timestamp, { outOfOrder: '5s' });
   */
  eventTime(
    timestamp: FieldPath<T, Timestamp> | ((value: T) => Timestamp),
    options: EventTimeOptions<T> = {},
  ): DataStream<T> {
    return this.#then(eventTimeNode(this[INTERNAL], 'eventTime', timestampReader(timestamp), options));
  }

  /**
   * Takes each record's arrival at its source for its event time. By default, time runs on after 10 s of silence.
   *
   * @example
   * clicks.ingestionTime().windowAll(tumbling('1m'));
   */
  ingestionTime(options: Omit<EventTimeOptions, 'watermark' | 'maxAhead' | 'maxLeap'> = {}): DataStream<T> {
    const settings = { idleAfter: '10s', advanceWhenIdle: true, ...options } as const;
    return this.#then(
      eventTimeNode(this[INTERNAL], 'ingestionTime', (_, arrivalMs) => Math.floor(arrivalMs), settings),
    );
  }

  /**
   * Turns each record into one other.
   *
   * @example
   * lines.map((line) => line.length);
   */
  map<U>(fn: MapFunction<T, U>): DataStream<U> {
    return this.#transform('map', fn, 'map', mapping('map'));
  }

  /**
   * Turns each record into any number of others: an array, or what a generator yields.
   *
   * @example
   * lines.flatMap((line) => line.split(' '));
   */
  flatMap<U>(fn: FlatMapFunction<T, U>): DataStream<U> {
    return this.#transform('flatMap', fn, 'flatMap', flatMapping('flatMap'));
  }

  /**
   * Keeps the records that pass. A type guard narrows the stream's type.
   *
   * @example
   * readings.filter((reading) => reading.temperature > 0);
   */
  filter<U extends T>(fn: (value: T, context: RecordContext) => value is U): DataStream<U>;
  filter(fn: FilterFunction<T>): DataStream<T>;
  filter(fn: FilterFunction<T>): DataStream<T> {
    return this.#transform('filter', fn, 'filter', filtering);
  }

  /**
   * Handles each record with a collector and side outputs. For state and timers, call `keyBy` first.
   *
   * @example
   * orders.process<Order>((order, context, out) => (order.valid ? out.collect(order) : context.output(rejected, order)));
   */
  process<U>(fn: ProcessFunction<T, U>): DataStream<U> {
    return this.#transform('process', fn, 'processElement', processing('processElement'));
  }

  /**
   * Turns each record into one other with a function that waits. Results keep their records' order. A call may be
   * repeated after a crash, but only one result counts.
   *
   * @example
   * orders.mapAsync(async (order) => ({ ...order, customer: await customers.get({ id: order.customerId }) }));
   */
  mapAsync<U>(fn: AsyncMapFunction<T, U>, options: AsyncOptions = {}): DataStream<U> {
    return this.#then(asyncMapNode(this[INTERNAL].edges, fn, options));
  }

  /**
   * Divides the stream by a field, a position or a function. Several make a composite key. Keys compare by value.
   *
   * @example
   * readings.keyBy('site', 'device.id');
   */
  keyBy<const S extends readonly [KeySelector<T>, ...KeySelector<T>[]]>(...key: S): KeyedStream<T, CompositeKey<T, S>> {
    return new KeyedStream({ ...this[INTERNAL], keying: keyingOf(key, 'keyBy') });
  }

  /**
   * `keyBy` for batch mode, where aggregates emit only their final result. With no key, all records are one group.
   *
   * @example
   * words.groupBy('word').sum('count');
   */
  groupBy<const S extends readonly KeySelector<T>[]>(
    ...key: S
  ): KeyedStream<T, S extends readonly [] ? 0 : CompositeKey<T, S>> {
    this[INTERNAL].graph.requireBatch('groupBy()', 'use keyBy()');
    return new KeyedStream({ ...this[INTERNAL], keying: key.length === 0 ? SINGLE_KEY : keyingOf(key, 'groupBy') });
  }

  /**
   * Keeps the first record of each key, or with no key, of each value. It remembers every key for ever.
   *
   * @example
   * clicks.distinct('user', 'page');
   */
  distinct(...key: KeySelector<T>[]): DataStream<T> {
    const seen = valueState<true>('seen');
    const keying = keyingOf(key.length === 0 ? [(value: T): T[] => [value]] : key, 'distinct');
    return new KeyedStream<T, unknown>({ ...this[INTERNAL], keying }).filter((_value, { state }) => {
      const isFirst = !state(seen).value();
      state(seen).update(true);
      return isFirst;
    });
  }

  /**
   * Cuts the whole stream into windows, in one lane.
   *
   * @example
   * sales.windowAll(tumbling('1h')).sum('amount');
   */
  windowAll(assigner: WindowAssigner<T>): WindowedStream<T, 0> {
    return windowed(this[INTERNAL], SINGLE_KEY, assigner);
  }

  /**
   * Cuts the whole stream into windows of `size` records, in one lane.
   *
   * @example
   * sales.countWindowAll(100).sum('amount');
   */
  countWindowAll(size: number, slide?: number): WindowedStream<T, 0> {
    return countWindowed(this[INTERNAL], SINGLE_KEY, size, slide);
  }

  /**
   * Merges streams into one. Its watermark is the lowest of theirs.
   *
   * @example
   * europe.union(asia, america);
   */
  union<U = T>(...others: DataStream<U>[]): DataStream<T | U> {
    const { graph, edges } = this[INTERNAL];
    return graph.stream([...edges, ...others.flatMap((other) => flowOf(other, 'union').edges)]);
  }

  /**
   * Pairs this stream with another, or with a broadcast stream, so that one function handles both.
   *
   * @example
   * orders.connect(refunds).map({ map1: (order) => order.amount, map2: (refund) => -refund.amount });
   */
  connect<U>(other: DataStream<U>): ConnectedStreams<T, U>;
  connect<U>(other: BroadcastStream<U>): BroadcastConnectedStream<T, U>;
  connect(other: unknown): unknown {
    if (other instanceof BroadcastStream) return new BroadcastConnectedStream(this[INTERNAL], other[INTERNAL]);
    return new ConnectedStreams(this[INTERNAL], flowOf(other, 'connect'));
  }

  /**
   * Readies the stream to be sent to every lane of the stream that it is connected to.
   *
   * @example
   * payments.keyBy('account').connect(rules.broadcast());
   */
  broadcast(): BroadcastStream<T> {
    return new BroadcastStream(this[INTERNAL]);
  }

  /**
   * Pairs the records of two streams that share a key and a window.
   *
   * @example
   * orders.join(payments).where('id').equalTo('orderId').window(tumbling('1h')).apply((order, payment) => …);
   */
  join<U>(other: DataStream<U>): JoinedStreams<T, U, 'join'> {
    return new JoinedStreams('join', this[INTERNAL], flowOf(other, 'join'));
  }

  /**
   * Groups the records of two streams that share a key and a window. Either group may be empty.
   *
   * @example
   * orders.coGroup(payments).where('id').equalTo('orderId').window(tumbling('1h')).apply((orders, payments) => …);
   */
  coGroup<U>(other: DataStream<U>): JoinedStreams<T, U, 'coGroup'> {
    return new JoinedStreams('coGroup', this[INTERNAL], flowOf(other, 'coGroup'));
  }

  /**
   * Gives each record a label, or several, to `select` by.
   *
   * @example
   * const byHeat = readings.split((reading) => (reading.temperature > 30 ? 'high' : 'low'));
   */
  split<const Label extends string>(selector: (value: T) => Label | readonly Label[]): SplitStream<T, Label> {
    return new SplitStream(this[INTERNAL], selector);
  }

  /**
   * The records that this stream's operator sent to a side output.
   *
   * @example
   * checked.getSideOutput(rejected).sink('rejected');
   */
  getSideOutput<U>(tag: OutputTag<U>): DataStream<U> {
    const [graph, from] = this.operator('getSideOutput');
    return graph.stream([{ from: from as ProducerNode, sideOutput: idOfTag(tag, 'getSideOutput') }]);
  }

  /**
   * Deals records out evenly to the lanes of a new stage. They lose their order.
   *
   * @example
   * images.rebalance().map(resize).setParallelism(16);
   */
  rebalance(): DataStream<T> {
    const { graph, edges } = this[INTERNAL];
    return graph.produce(hop('rebalance', 'rebalance', edges), { rebalance: true });
  }

  /**
   * Writes the stream out. With no connector, the command line, a test or the CDK construct binds one by name.
   *
   * @example
   * peaks.sink('peaks', kinesis({ stream: 'peaks' }));
   */
  sink(name: string, sink?: Sink<T>): DataStreamSink {
    const { graph, edges } = this[INTERNAL];
    nameOf(name, "A sink's name");
    if (sink !== undefined && typeof sink?.openWriter !== 'function') {
      throw new JobDefinitionError(
        `Sink '${name}' was given something that cannot write. Give a connector or customSink().`,
      );
    }
    return new DataStreamSink(graph, graph.add({ kind: 'sink', name, inputs: edges, sink }));
  }

  /**
   * A sink with no connector, which local hosts write to standard output.
   *
   * @example
   * totals.print();
   */
  print(name = this[INTERNAL].graph.freeName('sink', 'print')): DataStreamSink {
    return this.sink(name);
  }

  protected operator(method: string): readonly [GraphBuilder, PlanNode] {
    const { graph, edges } = this[INTERNAL];
    const [edge] = edges;
    if (edge && edges.length === 1 && edge.sideOutput === undefined) return [graph, edge.from];
    const what = edges.length === 1 ? 'a side output' : 'a union';
    throw new JobDefinitionError(
      `${method}() belongs to an operator, and ${what} is none. Call it on the operator itself.`,
    );
  }

  #then<U>(node: ProducerNode): DataStream<U> {
    return this[INTERNAL].graph.produce(node);
  }

  #transform<Name extends string, U>(name: string, fn: unknown, method: Name, invoke: Invoke<Name>): DataStream<U> {
    const checked = userFunction(fn, name, method);
    const inputs = this[INTERNAL].edges;
    return this.#then({
      kind: 'transform',
      name,
      inputs,
      create: (task) => new FunctionTransform(checked, invoke, task),
    });
  }
}
