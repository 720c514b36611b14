import { JobDefinitionError } from '../errors.js';
import type { AsyncContext } from '../operators/async-map.js';
import type {
  Collector,
  KeyedProcessContext,
  KeyedRuntimeContext,
  OnTimerContext,
  OutputTag,
  RecordContext,
  RichFunction,
  RuntimeContext,
} from '../operators/contexts.js';
import { describeValue } from '../operators/fields.js';
import type { WindowContext } from '../operators/window/window-context.js';
import { nameOf } from './checks.js';

/** On a keyed stream, `open` can also take state handles. */
export type Rich<Context> = RichFunction<Context extends KeyedRuntimeContext ? KeyedRuntimeContext : RuntimeContext>;

/** Several results. A string is left out, since it would come apart into characters. */
export type Many<T> = Iterable<T> & object;

/**
 * Turns each record into one other.
 *
 * @example
 * const toCelsius: MapFunction<number, number> = (fahrenheit) => (fahrenheit - 32) / 1.8;
 */
export type MapFunction<T, U, Context = RecordContext> =
  ((value: T, context: Context) => U) | (Rich<Context> & { map(value: T, context: Context): U });

/**
 * Turns each record into any number of others.
 *
 * @example
 * const words: FlatMapFunction<string, string> = (line) => line.split(' ');
 */
export type FlatMapFunction<T, U, Context = RecordContext> =
  ((value: T, context: Context) => Many<U>) | (Rich<Context> & { flatMap(value: T, context: Context): Many<U> });

/**
 * Says which records to keep.
 *
 * @example
 * const positive: FilterFunction<number> = (value) => value > 0;
 */
export type FilterFunction<T, Context = RecordContext> =
  ((value: T, context: Context) => boolean) | (Rich<Context> & { filter(value: T, context: Context): boolean });

/**
 * Turns each record into one other, and may wait.
 *
 * @example
 * const status: AsyncMapFunction<string, number> = async (url, { signal }) => (await fetch(url, { signal })).status;
 */
export type AsyncMapFunction<T, U> =
  | ((value: T, context: AsyncContext) => U | PromiseLike<U>)
  | (RichFunction & { mapAsync(value: T, context: AsyncContext): U | PromiseLike<U> });

/**
 * Handles each record, with a collector and side outputs.
 *
 * @example
 * const twice: ProcessFunction<string, string> = (word, _context, out) => { out.collect(word); out.collect(word); };
 */
export type ProcessFunction<T, U> =
  | ((value: T, context: RecordContext, out: Collector<U>) => void)
  | (RichFunction & { processElement(value: T, context: RecordContext, out: Collector<U>): void });

/**
 * Handles each record of a keyed stream, with state and timers.
 *
 * @example
 * const reminder: KeyedProcessFunction<string, Order, string> = {
 *   processElement: (order, { timerService }) => timerService.registerEventTimeTimer(order.due),
 *   onTimer: (_time, { key }, out) => out.collect(`${key} is due`),
 * };
 */
export interface KeyedProcessFunction<K, T, U> extends RichFunction<KeyedRuntimeContext> {
  processElement(value: T, context: KeyedProcessContext<K>, out: Collector<U>): void;
  onTimer?(time: number, context: OnTimerContext<K>, out: Collector<U>): void;
}

/**
 * Handles a window as it fires. `Contents` is its records, or the result of its aggregate.
 *
 * @example
 * const busy: ProcessWindowFunction<string, Click[], string> = {
 *   process(clicks, { key }, out) { if (clicks.length > 100) out.collect(key); },
 * };
 */
export interface ProcessWindowFunction<K, Contents, U> extends RichFunction<KeyedRuntimeContext> {
  process(contents: Contents, context: WindowContext<K>, out: Collector<U>): void;
}

/**
 * Names a side output.
 *
 * @example
 * const late = outputTag<Reading>('late');
 * peaks.getSideOutput(late).sink('late');
 */
export function outputTag<T>(id: string): OutputTag<T> {
  return { id: nameOf(id, "An output tag's id") };
}

/** The id of what a job gave as an output tag. Its bare name would otherwise pass for no tag, and lose the records. */
export function idOfTag(tag: { readonly id: string }, method: string): string {
  if (typeof tag?.id === 'string' && tag.id !== '') return tag.id;
  throw new JobDefinitionError(`${method}() was given ${describeValue(tag)}. Give a tag made by outputTag().`);
}
