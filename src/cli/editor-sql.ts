import { extname } from 'node:path';
import { ConfigurationError, messageOf } from '../errors.js';
import { stringifyJson } from '../formats/json-stringify.js';
import { openEmbeddedHost } from '../local/embedded-host.js';
import { runToEnd } from '../local/run-to-end.js';
import { loadSqlText, readSql } from '../local/sql-file.js';
import { totalsOf } from '../local/totals.js';
import { describeCount } from '../operations/units.js';
import type { Plan } from '../plan/plan.js';
import { planJob } from '../plan/plan-job.js';
import type { Sink } from '../plan/sink.js';
import type { Source } from '../plan/source.js';
import { SqlError } from '../sql/sql-error.js';
import type { SqlRunner } from '../ui/dashboard.js';
import type { SqlMessage } from '../ui/protocol.js';
import { explain } from './explanation.js';
import { type FileFlags, fileOptionsOf, inputSource } from './file-bindings.js';
import { declarationOf, quoted } from './infer-table.js';

/** The running job's sources, by name. */
type Inputs = ReadonlyMap<string, Source<unknown>>;

const MAX_ROWS = 1000;
const BATCH_SIZE = 2000;

/** A second reader takes nothing from the job's. That is not so of a socket, a pipe, or perhaps a custom source. */
const REREADABLE = ['file', 'filesystem', 's3', 'kinesis', 'kafka', 'datagen'];

function isRereadable(source: Source<unknown> | undefined): source is Source<unknown> {
  return source !== undefined && REREADABLE.includes(source.description.kind) && source.description.target !== '-';
}

/** Runs the dashboard's queries on a run's inputs, each with state of its own, and writes to no sink. */
export function editorSql(jobPath: string, { stages }: Plan, flags: FileFlags): SqlRunner {
  const inputs: Inputs = new Map(
    stages.flatMap(({ node }) =>
      node.kind === 'source' && isRereadable(node.source) ? [[node.name, node.source]] : [],
    ),
  );
  return {
    async starter() {
      if (extname(jobPath).toLowerCase() === '.sql') return readSql(jobPath).text;
      const [first] = inputs.keys();
      if (first === undefined)
        return "-- None of this run's sources can be read a second time. Give it --input NAME=FILE.\n";
      const tables = await Promise.all(Array.from(inputs, ([name, source]) => declarationOf(name, source)));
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
  inputs: Inputs,
  flags: FileFlags,
  send: (message: SqlMessage) => void,
): Promise<Plan> {
  const graph = (await loadSqlText(sql, { inputs: new Set(flags.input?.keys()) })).graph([]);
  const sources = graph.nodes
    .filter((node) => node.kind === 'source')
    .map(({ name, columns, format, source: own }) => {
      const path = flags.input?.get(name);
      // A file is opened anew, since the table's columns say how to read it.
      const source = path ? inputSource(path, { ...fileOptionsOf(flags), columns, format }) : (own ?? inputs.get(name));
      if (isRereadable(source)) return [name, source] as const;
      throw new ConfigurationError(
        `The run has no input '${name}' that can be read a second time. Start it with --input ${name}=FILE.`,
      );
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
