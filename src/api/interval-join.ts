import { type Duration, toMilliseconds } from '../duration.js';
import { JobDefinitionError } from '../errors.js';
import type { Collector, OutputTag, RecordContext, RichFunction } from '../operators/contexts.js';
import { IntervalJoinOperator } from '../operators/interval-join.js';
import { settled, userFunction } from '../operators/user-function.js';
import type { DataStream } from './data-stream.js';
import { idOfTag } from './functions.js';
import type { KeyedFlow } from './stateful-function.js';

/**
 * What an interval join's function knows. `timestamp` is the later of the two.
 *
 * @example
 * const delayOf = (context: JoinContext<string>) => context.rightTimestamp - context.leftTimestamp;
 */
export interface JoinContext<K> extends RecordContext {
  readonly key: K;
  readonly leftTimestamp: number;
  readonly rightTimestamp: number;
}

/**
 * Handles each pair of an interval join.
 *
 * @example
 * const slow: ProcessJoinFunction<string, Order, Shipment, string> = {
 *   processElement(order, shipment, _context, out) { if (shipment.time > order.due) out.collect(order.id); },
 * };
 */
export interface ProcessJoinFunction<K, L, R, U> extends RichFunction {
  processElement(left: L, right: R, context: JoinContext<K>, out: Collector<U>): void;
}

/**
 * An interval join that has yet to get its bounds.
 *
 * @example
 * orders.keyBy('id').intervalJoin(shipments.keyBy('orderId')).between(0, '1h');
 */
export class IntervalJoin<L, R, K> {
  constructor(
    private readonly left: KeyedFlow,
    private readonly right: KeyedFlow,
  ) {}

  /**
   * A pair matches when left + lower <= right <= left + upper. Either bound may be negative.
   *
   * @example
   * orders.keyBy('id').intervalJoin(shipments.keyBy('orderId')).between('-5m', '1h');
   */
  between(lower: Duration, upper: Duration): IntervalJoined<L, R, K> {
    return new IntervalJoined({
      left: this.left,
      right: this.right,
      lowerMs: toMilliseconds(lower, "An interval join's lower bound"),
      upperMs: toMilliseconds(upper, "An interval join's upper bound"),
    });
  }
}

interface Settings {
  readonly left: KeyedFlow;
  readonly right: KeyedFlow;
  readonly lowerMs: number;
  readonly upperMs: number;
  readonly lowerExclusive?: boolean;
  readonly upperExclusive?: boolean;
  readonly leftLate?: string;
  readonly rightLate?: string;
}

/**
 * An interval join with its bounds.
 *
 * @example
 * shipping.upperBoundExclusive().apply((order, shipment) => ({ ...order, ...shipment }));
 */
export class IntervalJoined<L, R, K> {
  constructor(private readonly settings: Settings) {}

  /**
   * Leaves out pairs that lie exactly on the lower bound.
   *
   * @example
   * shipping.lowerBoundExclusive();
   */
  lowerBoundExclusive(): IntervalJoined<L, R, K> {
    return new IntervalJoined({ ...this.settings, lowerExclusive: true });
  }

  /**
   * Leaves out pairs that lie exactly on the upper bound.
   *
   * @example
   * shipping.upperBoundExclusive();
   */
  upperBoundExclusive(): IntervalJoined<L, R, K> {
    return new IntervalJoined({ ...this.settings, upperExclusive: true });
  }

  /**
   * Sends the left stream's late records to a side output, instead of dropping them.
   *
   * @example
   * shipping.sideOutputLeftLateData(outputTag<Order>('late orders'));
   */
  sideOutputLeftLateData(tag: OutputTag<L>): IntervalJoined<L, R, K> {
    return new IntervalJoined({ ...this.settings, leftLate: idOfTag(tag, 'sideOutputLeftLateData') });
  }

  /**
   * Sends the right stream's late records to a side output, instead of dropping them.
   *
   * @example
   * shipping.sideOutputRightLateData(outputTag<Shipment>('late shipments'));
   */
  sideOutputRightLateData(tag: OutputTag<R>): IntervalJoined<L, R, K> {
    return new IntervalJoined({ ...this.settings, rightLate: idOfTag(tag, 'sideOutputRightLateData') });
  }

  /**
   * Turns each pair into one result.
   *
   * @example
   * shipping.apply((order, shipment) => ({ ...order, ...shipment }));
   */
  apply<U>(fn: (left: L, right: R, context: JoinContext<K>) => U): DataStream<U> {
    userFunction(fn, 'apply', 'join');
    return this.process<U>((left, right, context, out) => out.collect(settled(fn(left, right, context))));
  }

  /**
   * Turns each pair into any number of results.
   *
   * @example
   * shipping.process<string>((order, _shipment, _context, out) => out.collect(order.id));
   */
  process<U>(fn: ProcessJoinFunction<K, L, R, U> | ProcessJoinFunction<K, L, R, U>['processElement']): DataStream<U> {
    const { left, right, lowerExclusive, upperExclusive, leftLate, rightLate } = this.settings;
    const lowerMs = this.settings.lowerMs + (lowerExclusive ? 1 : 0);
    const upperMs = this.settings.upperMs - (upperExclusive ? 1 : 0);
    if (lowerMs > upperMs) {
      throw new JobDefinitionError(
        `An interval join from ${lowerMs} ms to ${upperMs} ms can match nothing. Give between() the lower bound first.`,
      );
    }
    left.graph.requireEventTime([...left.edges, ...right.edges], 'An interval join');
    const spec = {
      lowerMs,
      upperMs,
      lateOutputs: [leftLate, rightLate],
      fn: userFunction(fn, 'process', 'processElement'),
    } as const;
    return left.graph.produce({
      kind: 'operator',
      name: 'intervalJoin',
      type: 'interval-join',
      signature: `${left.keying.description} with ${right.keying.description}, from ${lowerMs} ms to ${upperMs} ms`,
      inputs: [left, right].map(({ edges, keying }) => ({ edges, partitioning: keying })),
      create: (task) => new IntervalJoinOperator(spec, task),
    });
  }
}
