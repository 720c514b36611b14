import type { Duration } from '../duration.js';
import { JobDefinitionError } from '../errors.js';
import type { AggregateFunction, ReduceFunction } from '../operators/aggregator.js';
import type { BroadcastStateDescriptor } from '../operators/contexts.js';
import type { Versioning } from '../operators/state/cells.js';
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
import { checkOptions, durationOf, integerOf, nameOf } from './checks.js';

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

function define<Kind extends StateKind>(
  kind: Kind,
  name: string,
  options: StateOptions,
): StateDefinition & { kind: Kind } {
  checkOptions(options, `State '${nameOf(name, "A state's name")}'`, ['ttl', 'refreshOnRead', 'version', 'migrate']);
  const { ttl, refreshOnRead = false } = options;
  const expiry =
    ttl === undefined ? undefined : { ttlMs: durationOf(ttl, `The ttl of state '${name}'`, 1), refreshOnRead };
  return { kind, name, expiry, versioning: versioningOf(name, options) };
}

function versioningOf(name: string, { version = 1, migrate }: StateOptions): Versioning | undefined {
  integerOf(version, `The version of state '${name}'`, 1);
  if (version === 1 && !migrate) return undefined;
  if (version > 1 && typeof migrate === 'function') return { version, migrate };
  throw new JobDefinitionError(
    `State '${name}' needs a version above 1 and a migrate function together. Give both, or neither.`,
  );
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
  options: StateOptions<A> = {},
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
