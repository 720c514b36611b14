import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { ConfigurationError, messageOf } from '../errors.js';
import { stringifyJson } from '../formats/json-stringify.js';
import { openEmbeddedHost } from '../local/embedded-host.js';
import { runToEnd } from '../local/run-to-end.js';
import { loadSqlText } from '../local/sql-file.js';
import { totalsOf } from '../local/totals.js';
import { describeCount } from '../operations/units.js';
import type { Plan } from '../plan/plan.js';
import { planJob } from '../plan/plan-job.js';
import type { Sink } from '../plan/sink.js';
import { SqlError } from '../sql/sql-error.js';
import type { SqlRunner } from '../ui/dashboard.js';
import type { SqlMessage } from '../ui/protocol.js';
import { explain } from './explanation.js';
import { type FileFlags, fileOptionsOf, inputSource } from './file-bindings.js';
import { declarationOf, quoted } from './infer-table.js';

const MAX_ROWS = 1000;
const BATCH_SIZE = 2000;

/** Runs the dashboard's queries on a run's input files, each with state of its own, and writes to no sink. */
export function editorSql(jobPath: string, flags: FileFlags): SqlRunner {
  // Standard input cannot be read a second time.
  const inputs = new Map([...(flags.input ?? [])].filter(([, path]) => path !== '-'));
  return {
    async starter() {
      if (extname(jobPath) === '.sql') return readFileSync(jobPath, 'utf8');
      const [first] = inputs.keys();
      if (first === undefined)
        return '-- Queries read the files that the run was given with --input, and it has none.\n';
      const tables = await Promise.all(Array.from(inputs, ([name, path]) => declarationOf(name, path, flags)));
      return `${tables.join('\n\n')}\n\nSELECT * FROM ${quoted(first)};\n`;
    },
    async run(sql, send, signal) {
      try {
        await runQuery(await planQuery({ name: jobPath, text: sql }, inputs, flags, send), send, signal);
      } catch (error) {
        const { line, column, reason } = error instanceof SqlError ? error : ({} as Partial<SqlError>);
        send({ type: 'error', message: reason ?? messageOf(error), line, column });
      }
    },
  };
}

async function planQuery(
  sql: { name: string; text: string },
  inputs: ReadonlyMap<string, string>,
  flags: FileFlags,
  send: (message: SqlMessage) => void,
): Promise<Plan> {
  const graph = (await loadSqlText(sql, { inputs: new Set(inputs.keys()) })).graph([]);
  const sources = graph.nodes
    .filter((node) => node.kind === 'source')
    .map(({ name, columns, format }) => {
      const path = inputs.get(name);
      if (path === undefined)
        throw new ConfigurationError(
          `The run has no file for the table '${name}'. Start it with --input ${name}=FILE.`,
        );
      return [name, inputSource(path, { ...fileOptionsOf(flags), columns, format })] as const;
    });
  let sent = 0;
  const toPage: Sink<unknown, string> = {
    description: { kind: 'this page' },
    encode: (value) => stringifyJson(value),
    openWriter: () => ({
      async write({ rows }) {
        if (sent < MAX_ROWS) send({ type: 'rows', rows: rows.slice(0, MAX_ROWS - sent) });
        sent += rows.length;
      },
    }),
  };
  const sinks = graph.nodes.filter((node) => node.kind === 'sink').map(({ name }) => [name, toPage] as const);
  return planJob(graph, { sources: Object.fromEntries(sources), sinks: Object.fromEntries(sinks) });
}

async function runQuery(plan: Plan, send: (message: SqlMessage) => void, signal: AbortSignal): Promise<void> {
  send({ type: 'plan', text: explain(plan) });
  const host = await openEmbeddedHost(plan);
  await runToEnd(host, { signal, batchSize: BATCH_SIZE }).finally(() => host.close());
  const totals = totalsOf(plan, await host.runtime.progress());
  const count = (counter: string): string => describeCount(totals.get(counter) ?? 0);
  const shown = (totals.get('out') ?? 0) > MAX_ROWS ? `, of which the first ${describeCount(MAX_ROWS)} are shown` : '';
  send({
    type: 'done',
    summary: `${count('in')} records gave ${count('out')} rows${shown}. ${count('late')} late, ${count('deadLettered')} dead-lettered.`,
  });
}
