import type { Call } from '../ast.js';
import { AGGREGATES } from '../functions/registry.js';
import { SqlError } from '../sql-error.js';
import { withNotNull } from '../types/sql-type.js';
import { analyze, analyzeCondition, checked, type Scope, userArguments } from './analyze.js';
import type { Environment } from './environment.js';
import type { AggregateCall } from './expression.js';

export function isAggregate(upperName: string, scope: Scope): boolean {
  const user = scope.signature(upperName);
  return user ? user.kind === 'aggregate' : AGGREGATES.has(upperName);
}

/** Checks a call for which `isAggregate` holds. Its `OVER` clause is left to the planner. */
export function analyzeAggregate(node: Call, input: Scope): AggregateCall {
  const { name, at } = node;
  const args = node.args.map((arg) => analyze(arg, input));
  const distinct = Boolean(node.distinct) && args.length > 0;
  const filter = node.filter && { filter: analyzeCondition(node.filter, input) };
  const user = input.signature(name);
  const builtIn = user ? undefined : AGGREGATES.get(name);
  if (node.nulls && !builtIn?.nullClauses?.includes(node.nulls)) {
    throw new SqlError(`${node.nulls} NULLS is not supported for ${name}.`, at);
  }
  if (user) return { name, args: userArguments(user, args, at), distinct, ...filter, type: user.returns, user: true };
  if (!builtIn) throw new SqlError(`${name} is not an aggregate function.`, at);
  const typed = checked(name, builtIn, args, at, () => builtIn.check(args, node.nulls));
  return { name, args: typed.args, distinct, ...filter, type: withNotNull(typed.type, Boolean(builtIn.neverNull)) };
}

/** Whether an aggregate can take a row back, or join two of its accumulators. */
export function aggregateSupports(call: AggregateCall, step: 'retract' | 'merge', environment: Environment): boolean {
  if (!call.user) return !AGGREGATES.get(call.name)?.appendOnly;
  const user = environment.functions.get(call.name);
  // Distinct values are merged by accumulating those that are new.
  return user?.kind === 'aggregate' && (user[step] !== undefined || (step === 'merge' && call.distinct));
}
