import type { Duration } from '../duration.js';
import { JobDefinitionError } from '../errors.js';
import type { AggregateFunction, Aggregator, ReduceFunction } from '../operators/aggregator.js';
import type { Collector, OutputTag } from '../operators/contexts.js';
import { describeValue } from '../operators/fields.js';
import { mapping, processing, userFunction } from '../operators/user-function.js';
import { sieveFor } from '../operators/window/sieve.js';
import { canSlice, SlicedWindowOperator } from '../operators/window/sliced-window-operator.js';
import type { Evictor, Trigger } from '../operators/window/trigger.js';
import { describeAssigner, type WindowAssigner } from '../operators/window/window.js';
import type { WindowContext, WindowFunction } from '../operators/window/window-context.js';
import { WindowOperator, type WindowSpec } from '../operators/window/window-operator.js';
import { Aggregations, aggregatorOf, reducerOf } from './aggregations.js';
import { durationOf, integerOf } from './checks.js';
import type { DataStream } from './data-stream.js';
import { countEvictor } from './evictors.js';
import { idOfTag, type ProcessWindowFunction } from './functions.js';
import type { Flow } from './graph-builder.js';
import { type Keying, SINGLE_KEY } from './keys.js';
import { countTrigger, eventTimeTrigger, eventTimeTriggers, purgingTrigger } from './triggers.js';
import { globalWindow } from './windows.js';

/** What follows an aggregate: a function that returns the window's one result, or an object that collects any number. */
type Finisher<K, R, U> = ((result: R, context: WindowContext<K>) => U) | ProcessWindowFunction<K, R, U>;

/** `label` stands for the assigner in the signature. */
type Settings = Omit<WindowSpec, 'aggregator' | 'function'> & { readonly label?: string };

/**
 * A stream cut into windows for each key `K`. An aggregate or a window function turns it back into a stream.
 *
 * @example
 * readings.keyBy('id').window(tumbling('1m')).allowedLateness('10s').maxBy('temperature');
 */
export class WindowedStream<T, K> extends Aggregations<T> {
  readonly #flow: Flow;
  readonly #keying: Keying;
  readonly #settings: Settings;

  constructor(flow: Flow, keying: Keying, settings: Settings) {
    super();
    this.#flow = flow;
    this.#keying = keying;
    this.#settings = settings;
  }

  /**
   * Replaces the rule for when windows fire.
   *
   * @example
   * windowed.trigger(continuousEventTimeTrigger('10s'));
   */
  trigger(trigger: Trigger<T>): WindowedStream<T, K> {
    userFunction({ onElement: trigger?.onElement }, 'trigger', 'onElement');
    return this.#with({ trigger: trigger as Trigger });
  }

  /**
   * Removes records from a window as it fires. The window then stores every record, even under an aggregate.
   *
   * @example
   * windowed.evictor(countEvictor(10));
   */
  evictor(evictor: Evictor<T>): WindowedStream<T, K> {
    if (typeof (evictor?.evictBefore ?? evictor?.evictAfter) !== 'function') {
      throw new JobDefinitionError(
        'evictor() needs an object with evictBefore or evictAfter, such as countEvictor(10).',
      );
    }
    return this.#with({ evictor: evictor as Evictor });
  }

  /**
   * Keeps an event-time window this long after it fires. Each record that arrives meanwhile fires it again.
   *
   * @example
   * windowed.allowedLateness('1m');
   */
  allowedLateness(lateness: Duration): WindowedStream<T, K> {
    const allowedLatenessMs = durationOf(lateness, 'allowedLateness', 0);
    return this.#settings.assigner.time === 'event' ? this.#with({ allowedLatenessMs }) : this;
  }

  /**
   * Sends the records that are too late for every window to a side output, instead of dropping them.
   *
   * @example
   * windowed.sideOutputLateData(late).sum('count').getSideOutput(late);
   */
  sideOutputLateData(tag: OutputTag<T>): WindowedStream<T, K> {
    return this.#with({ lateOutput: idOfTag(tag, 'sideOutputLateData') });
  }

  /**
   * Combines each window's records as they arrive. `finish` sees the result with its key and window.
   *
   * @example
   * windowed.reduce((_earlier, later) => later, (last, { window }) => ({ last, end: window.end }));
   */
  reduce<U = T>(fn: ReduceFunction<T>, finish?: Finisher<K, T, U>): DataStream<U> {
    return this.#build('reduce', reducerOf(fn), finisherOf(finish, 'reduce'));
  }

  /**
   * Folds each window's records into an accumulator as they arrive. `finish` sees the result with its key and window.
   *
   * @example
   * windowed.aggregate(average, (mean, { key, window }) => ({ key, mean, end: window.end }));
   */
  aggregate<A, R, U = R>(fn: AggregateFunction<T, A, R>, finish?: Finisher<K, R, U>): DataStream<U> {
    return this.#build('aggregate', aggregatorOf(fn), finisherOf(finish, 'aggregate'));
  }

  /**
   * Turns all of a window's records into one result.
   *
   * @example
   * windowed.apply((clicks, { key }) => ({ user: key, pages: clicks.map((click) => click.page) }));
   */
  apply<U>(fn: (values: T[], context: WindowContext<K>) => U): DataStream<U> {
    return this.#build('apply', undefined, { fn: userFunction(fn, 'apply', 'process'), invoke: mapping('process') });
  }

  /**
   * Turns all of a window's records into any number of results.
   *
   * @example
   * windowed.process<Bid>((bids, _context, out) => { for (const bid of topThree(bids)) out.collect(bid); });
   */
  process<U>(
    fn: ((values: T[], context: WindowContext<K>, out: Collector<U>) => void) | ProcessWindowFunction<K, T[], U>,
  ): DataStream<U> {
    const windowFunction = { fn: userFunction(fn, 'process', 'process'), invoke: processing('process') };
    return this.#build('process', undefined, windowFunction);
  }

  protected aggregateWith<R>(name: string, aggregator: Aggregator): DataStream<R> {
    return this.#build(name, aggregator, undefined);
  }

  #with(change: Partial<Settings>): WindowedStream<T, K> {
    return new WindowedStream(this.#flow, this.#keying, { ...this.#settings, ...change });
  }

  #build<U>(method: string, aggregator: Aggregator | undefined, fn: WindowFunction | undefined): DataStream<U> {
    const { graph, edges } = this.#flow;
    const { assigner, label = describeAssigner(assigner), trigger } = this.#settings;
    const firesAtEnd = assigner.kind === 'global' && !trigger;
    if (firesAtEnd)
      graph.requireBatch('A global window with no trigger', 'add one, such as trigger(countTrigger(100))');
    const spec: WindowSpec = {
      ...this.#settings,
      trigger: firesAtEnd ? eventTimeTrigger() : trigger,
      aggregator,
      function: fn,
    };
    checkWindow(spec, this.#flow);
    const singleLane = this.#keying === SINGLE_KEY;
    return graph.produce(
      {
        kind: 'operator',
        name: `window ${method}`,
        type: 'window',
        signature: [this.#keying.description, label, ...describeState(spec)].join(', '),
        parallelism: singleLane ? 1 : undefined,
        inputs: [{ edges, partitioning: this.#keying, sieve: sieveFor(spec) }],
        create: (task) => (canSlice(spec) ? new SlicedWindowOperator(spec, task) : new WindowOperator(spec, task)),
      },
      { singleLane, dropsTimestamps: firesAtEnd },
    );
  }
}

function finisherOf(finish: unknown, method: string): WindowFunction | undefined {
  if (finish === undefined) return undefined;
  const invoke = typeof finish === 'function' ? mapping('process') : processing('process');
  return { fn: userFunction(finish, method, 'process'), invoke };
}

function checkWindow({ assigner, trigger, evictor, aggregator }: WindowSpec, { graph, edges }: Flow): void {
  if (assigner.time === 'event') {
    graph.requireEventTime(
      edges,
      `The window (${describeAssigner(assigner)})`,
      ", or give the window { time: 'processing' }",
    );
  } else if (trigger && eventTimeTriggers.has(trigger)) {
    graph.requireEventTime(edges, "The window's trigger");
  }
  if (assigner.kind !== 'session') return;
  if (trigger && !trigger.onMerge) {
    throw new JobDefinitionError('Session windows merge, but this trigger cannot. Give it onMerge(window, context).');
  }
  if (aggregator && !aggregator.merge && !evictor) {
    throw new JobDefinitionError('Session windows merge, but this aggregate cannot. Give it merge(a, b).');
  }
}

/** Whatever decides how the state and its timers are laid out. */
function describeState(spec: WindowSpec): string[] {
  const { aggregator, evictor, trigger, allowedLatenessMs } = spec;
  return [
    evictor ? 'every record with its time' : (aggregator?.description ?? 'every record'),
    ...(canSlice(spec) ? ['in slices'] : []),
    ...(trigger ? ['with a trigger'] : []),
    ...(allowedLatenessMs > 0 ? [`lateness ${allowedLatenessMs} ms`] : []),
  ];
}

export function windowed<T, K>(flow: Flow, keying: Keying, assigner: WindowAssigner<T>): WindowedStream<T, K> {
  if (!['grid', 'session', 'global'].includes(assigner?.kind)) {
    throw new JobDefinitionError(
      `A window was given as ${describeValue(assigner)}. Give tumbling(), sliding(), session() or globalWindow().`,
    );
  }
  return new WindowedStream(flow, keying, { assigner: assigner as WindowAssigner, allowedLatenessMs: 0 });
}

export function countWindowed<T, K>(flow: Flow, keying: Keying, size: number, slide?: number): WindowedStream<T, K> {
  integerOf(size, "A count window's size", 1);
  const settings =
    slide === undefined
      ? { label: `count ${size}`, trigger: purgingTrigger(countTrigger(size)) }
      : {
          label: `count ${size} every ${slide}`,
          trigger: countTrigger(integerOf(slide, "A count window's slide", 1)),
          evictor: countEvictor(size),
        };
  return new WindowedStream(flow, keying, { assigner: globalWindow(), allowedLatenessMs: 0, ...settings });
}
