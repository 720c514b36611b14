import { ConfigurationError } from '../../errors.js';
import type { Job, JobGraph, PlanNode } from '../../plan/graph.js';
import type { UserFunction } from '../functions/user-defined.js';
import type { Connectors } from './connectors.js';
import { GraphWriter } from './graph.js';
import type { SqlPlan } from './steps.js';

/**
 * What a SQL job needs from code.
 *
 * @example
 * const parts: SqlJobParts = { connectors: { kafka }, functions: { count_char: countChar } };
 */
export interface SqlJobParts {
  /** The connectors that its tables name. */
  readonly connectors?: Connectors;
  /** Its own functions, by their names in SQL. */
  readonly functions?: Readonly<Record<string, UserFunction>>;
}

export function functionsByName({ functions = {} }: SqlJobParts): Map<string, UserFunction> {
  return new Map(Object.entries(functions).map(([name, definition]) => [name.toUpperCase(), definition]));
}

/**
 * The job that a planned .sql file stands for. `StreamJob` generates the call, and the plan's shape may change in any
 * release.
 *
 * @example
 * export default plannedJob(plan, { connectors: { kinesis } });
 */
export function plannedJob(plan: SqlPlan, parts: SqlJobParts = {}): Job {
  const { name, timeZone, parallelism, onBadRecord, steps } = plan;
  const environment = { timeZone, functions: functionsByName(parts) };
  return {
    name,
    graph(args): JobGraph {
      if (args.length > 0)
        throw new ConfigurationError(`The SQL job '${name}' takes no arguments, but got ${args[0]}.`);
      const nodes: PlanNode[] = [];
      new GraphWriter(
        (node) => nodes.push(node),
        parts.connectors ?? {},
        () => environment,
      ).write(steps);
      return { name, nodes, parallelism, onBadRecord };
    },
  };
}
