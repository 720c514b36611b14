import { JobDefinitionError } from '../errors.js';
import { ProcessOperator } from '../operators/process.js';
import type { Invoke, UserFunction } from '../operators/user-function.js';
import type { DataStream } from './data-stream.js';
import { type Flow, INTERNAL } from './graph-builder.js';
import type { Keying } from './keys.js';

export interface KeyedFlow extends Flow {
  readonly keying: Keying;
}

/** A flow with the way that its records choose a lane. */
interface RoutedFlow extends Flow {
  readonly keying: Keying | { readonly kind: 'forward' | 'broadcast'; readonly description: string };
}

type Input<Name extends string> = readonly [RoutedFlow, Invoke<Name>];

export function flowOf(stream: unknown, method: string): Flow {
  const flow = (stream as { [INTERNAL]?: Flow } | undefined)?.[INTERNAL];
  if (flow?.edges) return flow;
  throw new JobDefinitionError(`${method}() needs a stream. End a window or a join with an aggregate or a function.`);
}

export function keyedFlowOf(stream: unknown, method: string): KeyedFlow {
  const flow = flowOf(stream, method);
  if ('keying' in flow) return flow as KeyedFlow;
  throw new JobDefinitionError(`${method}() on a keyed stream needs the other stream keyed too. Call keyBy() on it.`);
}

/** Adds an operator that runs a user's function, with state, on each of its inputs. */
export function statefulFunction<Name extends string, U>(
  name: string,
  fn: UserFunction<Name>,
  inputs: readonly [Input<Name>, ...Input<Name>[]],
): DataStream<U> {
  const invokeByInput = inputs.map(([, invoke]) => invoke);
  return inputs[0][0].graph.produce({
    kind: 'operator',
    name,
    type: 'process',
    signature: inputs.map(([{ keying }]) => keying.description).join(' with '),
    inputs: inputs.map(([{ edges, keying }]) => ({ edges, partitioning: keying })),
    create: (task) => new ProcessOperator(fn, invokeByInput, task),
  });
}
