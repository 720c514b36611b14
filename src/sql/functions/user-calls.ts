import { copyValue } from '../../codec/copy.js';
import { BadRecordError, JobDefinitionError, messageOf } from '../../errors.js';
import type { Environment } from '../expressions/environment.js';
import type { CallExpr } from '../expressions/expression.js';
import { valueReader, valueWriter } from '../types/boundary.js';
import type { Row, Value } from '../types/value.js';
import type { Aggregator } from './aggregates/aggregator.js';
import type { UserFunction } from './user-defined.js';

type UserCall = Pick<CallExpr, 'name' | 'args' | 'type'>;

interface Bridge<User> {
  readonly user: User;
  write(args: Row): unknown[];
  read(result: unknown): Value;
  /** Runs the user's code, and names the function if that throws. */
  guard<Result>(work: () => Result): Result;
}

function bridgeTo<Kind extends UserFunction['kind']>(
  kind: Kind,
  { name, args, type }: UserCall,
  environment: Environment,
): Bridge<Extract<UserFunction, { kind: Kind }>> {
  const user = environment.functions.get(name);
  if (user?.kind !== kind) throw new JobDefinitionError(`The job has no ${kind} function named ${name}.`);
  const writers = args.map((arg) => valueWriter(arg.type));
  const read = valueReader(type, environment.timeZone);
  return {
    user: user as Extract<UserFunction, { kind: Kind }>,
    write: (values) => writers.map((write, index) => write(values[index] as Value)),
    read(result) {
      if (!(result instanceof Promise)) return read(result);
      result.catch(() => {});
      throw new BadRecordError('It returned a promise. A SQL function cannot wait: use a lookup join for I/O.');
    },
    guard(work) {
      try {
        return work();
      } catch (error) {
        throw new BadRecordError(`The function ${name} failed: ${messageOf(error)}`, { cause: error });
      }
    },
  };
}

export function scalarCaller(call: UserCall, environment: Environment): (...args: Value[]) => Value {
  const { user, write, read, guard } = bridgeTo('scalar', call, environment);
  return (...args) => guard(() => read(user.evaluate(...write(args))));
}

export function tableCaller(call: UserCall, environment: Environment): (args: Row) => Value[] {
  const { user, write, read, guard } = bridgeTo('table', call, environment);
  return (args) =>
    guard(() => {
      const rows: unknown = user.evaluate(...write(args)) ?? [];
      if (typeof rows === 'object' && Symbol.iterator in (rows as object)) return Array.from(rows as unknown[], read);
      throw new BadRecordError('A table function must return an array of rows, or be a generator that is not async.');
    });
}

export function userAggregator(call: UserCall, environment: Environment): Aggregator {
  const { user, write, read, guard } = bridgeTo('aggregate', call, environment);
  const step = (method: string, work: () => unknown): unknown =>
    guard(() => {
      const next = work();
      if (next === undefined) throw new BadRecordError(`It needs a ${method} method that returns the accumulator.`);
      return next;
    });
  return {
    input: 'arguments',
    initial: () => step('createAccumulator', () => user.createAccumulator()),
    add: (state, args) => step('accumulate', () => user.accumulate(state, ...write(args as Row))),
    remove: (state, args) => step('retract', () => user.retract?.(state, ...write(args as Row))),
    merge: (state, other) => step('merge', () => user.merge?.(state, copyValue(other))),
    result: (state) => guard(() => read(user.getValue(state))),
  };
}
