import { BadRecordError, JobDefinitionError } from '../errors.js';
import type { RichFunction } from './contexts.js';
import { describeValue } from './fields.js';
import type { FunctionContext } from './function-context.js';

export type Method = (...args: unknown[]) => unknown;

/** A user's function in its object form. Its types were checked where the job was written. */
export type UserFunction<Name extends string = never> = RichFunction<unknown> & Record<Name, Method>;

/** Checks a function when the job is built, and gives its object form. A bare function stands for the first method. */
export function userFunction<Name extends string>(
  fn: unknown,
  operator: string,
  ...methods: Name[]
): UserFunction<Name> {
  const object = asObject(fn, operator, methods);
  for (const method of [...methods, 'onTimer']) {
    if (isAsync((object as Record<string, unknown>)[method])) {
      throw new JobDefinitionError(
        `${operator}() was given an async function, but operators run synchronously. Do the waiting in mapAsync().`,
      );
    }
  }
  return object;
}

/** As `userFunction`, for one that may be async. */
export function asObject<Name extends string>(fn: unknown, operator: string, methods: Name[]): UserFunction<Name> {
  const object = (typeof fn === 'function' ? { [methods[0] as Name]: fn } : fn) as UserFunction<Name> | undefined;
  if (!object || methods.some((method) => typeof object[method] !== 'function')) {
    const forms = `${methods.length === 1 ? 'a function, or ' : ''}an object with ${methods.join(' and ')}`;
    throw new JobDefinitionError(`${operator}() was given ${describeValue(fn)}. Give it ${forms}.`);
  }
  if (object.open && /\bthis\.#/.test(String(object.constructor))) {
    throw new JobDefinitionError(
      `${operator}() was given a ${object.constructor.name}, whose #private fields cannot be copied for each task. ` +
        `Declare them with TypeScript's private instead.`,
    );
  }
  return object;
}

function isAsync(fn: unknown): boolean {
  return typeof fn === 'function' && fn.constructor.name.startsWith('Async');
}

/** One task's own copy of a function that has `open`. Any other is shared. */
export function instantiate<F extends RichFunction<never>>(fn: F): F {
  return fn.open ? Object.assign(Object.create(Object.getPrototypeOf(fn)), fn) : fn;
}

/** Refuses a promise, which would otherwise pass for a record or for `true`. */
export function settled<T>(result: T): T {
  if (!(result instanceof Promise)) return result;
  // Nothing will await it, and its rejection would end the process.
  result.catch(() => {});
  throw new BadRecordError('The function returned a promise, but operators run synchronously. Use mapAsync().');
}

/** Calls a user's function on one record, and emits what comes of it. */
export type Invoke<Name extends string> = (fn: UserFunction<Name>, value: unknown, context: FunctionContext) => void;

export function mapping<Name extends string>(method: Name): Invoke<Name> {
  return (fn, value, context) => context.step.emit(settled(fn[method](value, context)), context.timestamp);
}

export function flatMapping<Name extends string>(method: Name): Invoke<Name> {
  return (fn, value, context) => {
    const results = settled(fn[method](value, context));
    if (typeof results !== 'object' || results === null || !(Symbol.iterator in results)) {
      throw new BadRecordError(`${method} returned ${describeValue(results)}. Return an array, or use a generator.`);
    }
    for (const result of results as Iterable<unknown>) context.out.collect(result);
  };
}

export const filtering: Invoke<'filter'> = (fn, value, context) => {
  if (settled(fn.filter(value, context))) context.step.emit(value, context.timestamp);
};

export function processing<Name extends string>(method: Name): Invoke<Name> {
  return (fn, value, context) => settled(fn[method](value, context, context.out));
}
