import { decodeKey, encodeKey } from '../../codec/key.js';
import type { Aggregator } from '../aggregator.js';
import { Cells, type Expiry, type StateScope } from './cells.js';
import type { Versioning } from './versioning.js';

/**
 * One value per key. What it returns is a copy: call `update` to keep a change.
 *
 * @example
 * const seen = context.state(count);
 * seen.update((seen.value() ?? 0) + 1);
 */
export interface ValueState<T> {
  value(): T | undefined;
  update(value: T): void;
  clear(): void;
}

/**
 * A list per key. Adding stores only the new item.
 *
 * @example
 * context.state(recent).add(reading);
 */
export interface ListState<T> {
  get(): T[];
  add(value: T): void;
  addAll(values: Iterable<T>): void;
  /** Replaces the whole list. */
  update(values: Iterable<T>): void;
  clear(): void;
}

/**
 * The reading half of `MapState`.
 *
 * @example
 * const limit = context.broadcastState(limits).get(payment.currency);
 */
export interface ReadonlyMapState<K, V> {
  get(key: K): V | undefined;
  contains(key: K): boolean;
  keys(): K[];
  values(): V[];
  entries(): [K, V][];
  isEmpty(): boolean;
}

/**
 * A map per key, whose own keys compare by value. It is stored by entry.
 *
 * @example
 * context.state(visits).put(click.page, click.time);
 */
export interface MapState<K, V> extends ReadonlyMapState<K, V> {
  put(key: K, value: V): void;
  putAll(entries: Iterable<readonly [K, V]>): void;
  remove(key: K): void;
  clear(): void;
}

/**
 * Folds what is added into one result per key.
 *
 * @example
 * context.state(mean).add(reading.temperature);
 */
export interface AggregatingState<T, R> {
  add(value: T): void;
  get(): R | undefined;
  clear(): void;
}

/**
 * Reduces what is added to one value per key.
 *
 * @example
 * context.state(total).add(payment.amount);
 */
export type ReducingState<T> = AggregatingState<T, T>;

/** Stored names start with the kind's letter, so two kinds of state with one name never meet. */
export const STATE_KINDS = {
  value: 'v',
  list: 'l',
  map: 'm',
  reducing: 'r',
  aggregating: 'a',
  broadcast: 'b',
} as const;

export type StateKind = keyof typeof STATE_KINDS;

declare const HANDLE: unique symbol;

/**
 * Names a piece of state. `context.state(descriptor)` gives its handle `S`.
 *
 * @example
 * const count: StateDescriptor<ValueState<number>> = valueState('count');
 */
export interface StateDescriptor<S, Kind extends StateKind = Exclude<StateKind, 'broadcast'>> {
  readonly kind: Kind;
  readonly name: string;
  /** Only a type: it is never set. */
  readonly [HANDLE]?: S;
}

/** All that a descriptor holds. */
export interface StateDefinition extends StateDescriptor<never, StateKind> {
  readonly expiry?: Expiry;
  readonly versioning?: Versioning;
  readonly aggregator?: Aggregator;
}

export function cellsOf({ kind, name, expiry, versioning }: StateDefinition, scope: StateScope): Cells {
  return new Cells(scope, `${STATE_KINDS[kind]}:${name}`, expiry, versioning);
}

export function openState<S>(descriptor: StateDescriptor<S, StateKind>, scope: StateScope): S {
  const definition = descriptor as StateDefinition;
  const cells = cellsOf(definition, scope);
  if (definition.aggregator) return aggregatingHandle(cells, definition.aggregator) as S;
  if (definition.kind === 'value') return valueHandle(cells) as S;
  return (definition.kind === 'list' ? listHandle(cells) : mapHandle(cells)) as S;
}

function valueHandle(cells: Cells): ValueState<unknown> {
  return {
    value: () => cells.get(''),
    update: (value) => (value === undefined ? cells.clear() : cells.set('', value)),
    clear: () => cells.clear(),
  };
}

function listHandle(cells: Cells): ListState<unknown> {
  const addAll = (values: Iterable<unknown>): void => {
    for (const value of values) cells.append(value);
  };
  return {
    get: () => cells.entries().map((entry) => cells.get(entry)),
    add: (value) => cells.append(value),
    addAll,
    update(values) {
      const items = [...values];
      cells.clear();
      addAll(items);
    },
    clear: () => cells.clear(),
  };
}

function mapHandle(cells: Cells): MapState<unknown, unknown> {
  return {
    get: (key) => cells.get(encodeKey(key)),
    contains: (key) => cells.has(encodeKey(key)),
    keys: () => cells.entries().map(decodeKey),
    values: () => cells.entries().map((entry) => cells.get(entry)),
    entries: () => cells.entries().map((entry) => [decodeKey(entry), cells.get(entry)]),
    isEmpty: () => cells.isEmpty(),
    put: (key, value) => cells.set(encodeKey(key), value),
    putAll(entries) {
      for (const [key, value] of entries) cells.set(encodeKey(key), value);
    },
    remove: (key) => cells.delete(encodeKey(key)),
    clear: () => cells.clear(),
  };
}

function aggregatingHandle(cells: Cells, aggregator: Aggregator): AggregatingState<unknown, unknown> {
  return {
    add: (value) => cells.set('', cells.has('') ? aggregator.add(cells.get(''), value) : aggregator.first(value)),
    get: () => (cells.has('') ? aggregator.result(cells.get('')) : undefined),
    clear: () => cells.clear(),
  };
}
