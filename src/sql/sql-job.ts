import { indexedSource } from '../api/generated-sources.js';
import { ConfigurationError } from '../errors.js';
import type { Job } from '../plan/graph.js';
import type { TableRow } from '../plan/table-connector.js';
import type { Statement } from './ast.js';
import type { SqlHost } from './binder/catalog.js';
import { parseScript } from './parse.js';
import { annotationsOf } from './runtime/annotations.js';
import { functionsByName, plannedJob, type SqlJobParts } from './runtime/planned-job.js';
import type { SqlPlan } from './runtime/steps.js';
import { Session } from './session.js';
import type { SqlText } from './sql-error.js';

/**
 * What a job written as SQL text needs from code.
 *
 * @example
 * const options: SqlJobOptions = { parameters: { least: 100 }, lookups: { rates: [{ currency: 'EUR', rate: 1.1 }] } };
 */
export interface SqlJobOptions extends SqlJobParts {
  /** The values of `:name` in its statements. */
  readonly parameters?: Readonly<Record<string, unknown>>;
  /** Rows that lookup joins find in place of those of these tables. */
  readonly lookups?: Readonly<Record<string, readonly TableRow[]>>;
}

/**
 * A job from SQL statements, as a .sql file would hold them. Throws `SqlError` if they cannot be planned.
 *
 * @example
 * export default sqlJob('counts', 'CREATE TABLE words (word STRING); SELECT word, COUNT(*) AS n FROM words GROUP BY word');
 */
export function sqlJob(name: string, sql: string, options: SqlJobOptions = {}): Job {
  const source = { name, text: sql };
  const host = { connectors: options.connectors ?? {}, functions: functionsByName(options) };
  const parameters = new Map(Object.entries(options.parameters ?? {}));
  const job = plannedJob(planScript(name, source, parseScript(source), host, parameters).plan, options);
  return {
    name: job.name,
    graph(args) {
      const graph = job.graph(args);
      const lookups = graph.nodes.flatMap((node) => annotationsOf(node).lookupTable ?? []);
      for (const [table, rows] of Object.entries(options.lookups ?? {})) {
        const users = lookups.filter((lookup) => lookup.name === table);
        if (users.length === 0)
          throw new ConfigurationError(`The job '${job.name}' has no lookup join with '${table}'.`);
        for (const lookup of users) lookup.bind(indexedSource('rows', rows.length, (index) => rows[index]));
      }
      return graph;
    },
  };
}

/** Plans a whole job, and lists the tables that it declares. */
export function planScript(
  name: string,
  source: SqlText,
  statements: readonly Statement[],
  host: SqlHost,
  parameters?: ReadonlyMap<string, unknown>,
): { plan: SqlPlan; tables: readonly string[] } {
  const session = new Session(host);
  for (const statement of statements) session.execute(statement, parameters);
  const end = source.text.trimEnd().length;
  return { plan: session.plan(name, { source, start: end, end }), tables: session.catalog.tableNames };
}
