import type { Duration } from '../duration.js';
import type { AggregateFunction, ReduceFunction } from '../operators/aggregator.js';
import type { BroadcastStateDescriptor } from '../operators/contexts.js';
import type {
  AggregatingState,
  ListState,
  MapState,
  ReducingState,
  StateDefinition,
  StateDescriptor,
  StateKind,
  ValueState,
} from '../operators/state/handles.js';
import { checkOptions } from '../options.js';
import { bareAggregatorOf, bareReducerOf, versionOptionsOf } from './aggregations.js';
import { durationOf, nameOf, versioningOf } from './checks.js';

/**
 * How long state lives, and how its shape has changed.
 *
 * @example
 * valueState<number>('last-seen', { ttl: '7d' });
 */
export interface StateOptions<T = unknown> {
  /** How long after its last write, by the wall clock, a value or an entry is deleted. By default, never. */
  readonly ttl?: Duration;
  /** Whether a read also restarts the TTL. By default, it does not. */
  readonly refreshOnRead?: boolean;
  /** Raise it when the values' shape changes. By default, 1. */
  readonly version?: number;
  /** Turns a value that was stored at an earlier version into today's shape, when it is read. */
  readonly migrate?: (stored: unknown, fromVersion: number) => NoInfer<T>;
}

/** The version of `fn`, which folds the state's values, counts unless the options give one. */
function define<Kind extends StateKind>(
  kind: Kind,
  name: string,
  options: StateOptions,
  fn: object = {},
): StateDefinition & { kind: Kind } {
  checkOptions(options, `State '${nameOf(name, "A state's name")}'`, ['ttl', 'refreshOnRead', 'version', 'migrate']);
  const { ttl, refreshOnRead = false } = options;
  const expiry =
    ttl === undefined ? undefined : { ttlMs: durationOf(ttl, `The ttl of state '${name}'`, 1), refreshOnRead };
  return { kind, name, expiry, versioning: versioningOf(`state '${name}'`, { ...versionOptionsOf(fn), ...options }) };
}

/**
 * Declares one value per key.
 *
 * @example
 * const count = valueState<number>('count');
 */
export function valueState<T>(name: string, options: StateOptions<T> = {}): StateDescriptor<ValueState<T>> {
  return define('value', name, options);
}

/**
 * Declares a list per key.
 *
 * @example
 * const recent = listState<Reading>('recent', { ttl: '1h' });
 */
export function listState<T>(name: string, options: StateOptions<T> = {}): StateDescriptor<ListState<T>> {
  return define('list', name, options);
}

/**
 * Declares a map per key.
 *
 * @example
 * const visits = mapState<string, number>('visits');
 */
export function mapState<K, V>(name: string, options: StateOptions<V> = {}): StateDescriptor<MapState<K, V>> {
  return define('map', name, options);
}

/**
 * Declares a value per key that reduces what is added to it.
 *
 * @example
 * const total = reducingState<number>('total', (a, b) => a + b);
 */
export function reducingState<T>(
  name: string,
  reduce: ReduceFunction<T>,
  options: StateOptions<T> = {},
): StateDescriptor<ReducingState<T>> {
  const aggregator = bareReducerOf(reduce);
  return Object.assign(define('reducing', name, options, reduce), { aggregator });
}

/**
 * Declares an accumulator per key.
 *
 * @example
 * const mean = aggregatingState('mean', average);
 */
export function aggregatingState<T, A, R>(
  name: string,
  aggregate: AggregateFunction<T, A, R>,
  options: StateOptions<A> = {},
): StateDescriptor<AggregatingState<T, R>> {
  const aggregator = bareAggregatorOf(aggregate);
  return Object.assign(define('aggregating', name, options, aggregate), { aggregator });
}

/**
 * Declares a map that a broadcast stream keeps up to date in every lane.
 *
 * @example
 * const limits = broadcastState<string, number>('limits');
 */
export function broadcastState<K, V>(
  name: string,
  options: Pick<StateOptions<V>, 'version' | 'migrate'> = {},
): BroadcastStateDescriptor<K, V> {
  checkOptions(options, 'broadcastState()', ['version', 'migrate']);
  return define('broadcast', name, options);
}
