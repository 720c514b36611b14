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
import { aggregatorOf, reducerOf } from './aggregations.js';
import { checkOptions, durationOf, nameOf } from './checks.js';

/**
 * How long state lives.
 *
 * @example
 * valueState<number>('last-seen', { ttl: '7d' });
 */
export interface StateOptions {
  /** How long after its last write, by the wall clock, a value or an entry is deleted. By default, never. */
  readonly ttl?: Duration;
  /** Whether a read also restarts the TTL. By default, it does not. */
  readonly refreshOnRead?: boolean;
}

function define<Kind extends StateKind>(
  kind: Kind,
  name: string,
  options: StateOptions,
): StateDefinition & { kind: Kind } {
  checkOptions(options, `State '${nameOf(name, "A state's name")}'`, ['ttl', 'refreshOnRead']);
  const { ttl, refreshOnRead = false } = options;
  if (ttl === undefined) return { kind, name };
  return { kind, name, expiry: { ttlMs: durationOf(ttl, `The ttl of state '${name}'`, 1), refreshOnRead } };
}

/**
 * Declares one value per key.
 *
 * @example
 * const count = valueState<number>('count');
 */
export function valueState<T>(name: string, options: StateOptions = {}): StateDescriptor<ValueState<T>> {
  return define('value', name, options);
}

/**
 * Declares a list per key.
 *
 * @example
 * const recent = listState<Reading>('recent', { ttl: '1h' });
 */
export function listState<T>(name: string, options: StateOptions = {}): StateDescriptor<ListState<T>> {
  return define('list', name, options);
}

/**
 * Declares a map per key.
 *
 * @example
 * const visits = mapState<string, number>('visits');
 */
export function mapState<K, V>(name: string, options: StateOptions = {}): StateDescriptor<MapState<K, V>> {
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
  options: StateOptions = {},
): StateDescriptor<ReducingState<T>> {
  return Object.assign(define('reducing', name, options), { aggregator: reducerOf(reduce) });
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
  options: StateOptions = {},
): StateDescriptor<AggregatingState<T, R>> {
  return Object.assign(define('aggregating', name, options), { aggregator: aggregatorOf(aggregate) });
}

/**
 * Declares a map that a broadcast stream keeps up to date in every lane.
 *
 * @example
 * const limits = broadcastState<string, number>('limits');
 */
export function broadcastState<K, V>(name: string): BroadcastStateDescriptor<K, V> {
  return define('broadcast', name, {});
}
