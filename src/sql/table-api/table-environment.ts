import type { DataStream } from '../../api/data-stream.js';
import type { StreamEnvironment } from '../../api/environment.js';
import { type PlanAccess, planAccess } from '../../api/plan-access.js';
import { JobDefinitionError } from '../../errors.js';
import type { Transform } from '../../operators/operator.js';
import type { Change, ChangelogMode, TableRow } from '../../plan/table-connector.js';
import { suggestion } from '../../suggestion.js';
import type { Name } from '../ast.js';
import { Binder } from '../binder/binder.js';
import { parseQuery, parseScript, parseType } from '../parse.js';
import { upsertKeys } from '../relations/keys.js';
import { type Column, derivedFrom, type Relation } from '../relations/relation.js';
import { namesOf } from '../relations/stateless.js';
import { GraphWriter } from '../runtime/graph.js';
import { changeReader } from '../runtime/inputs.js';
import { changeWriter } from '../runtime/outputs.js';
import { functionsByName, type SqlJobParts } from '../runtime/planned-job.js';
import { causeOfUpdates, Session } from '../session.js';
import { SqlError } from '../sql-error.js';
import { rowReader } from '../types/boundary.js';
import { resolveType } from '../types/resolve-type.js';
import { timestampLtz } from '../types/sql-type.js';
import type { Fragment } from './expression.js';
import type { Schema } from './schema.js';
import { PARTS, Table, type TableContext } from './table.js';

/**
 * The time attributes to add to a table that is made from a stream.
 *
 * @example
 * tables.fromDataStream(clickStream, { url: 'STRING' }, { eventTime: 'at' });
 */
export interface TimeColumns<Time extends string> {
  /** The name of a column for each record's event time. The stream's watermarks carry over. */
  readonly eventTime?: Time;
  /** The name of a column for processing time. */
  readonly processingTime?: Time;
}

type Declared<T> = { readonly [Field in keyof T & string]?: string };
type Timed<Columns, Time extends string> = {
  [Key in keyof Columns | Time]: Key extends keyof Columns
    ? Extract<Columns[Key], string>
    : 'TIMESTAMP_LTZ(3) NOT NULL';
};
type Exactly<Columns, T> = Columns & Record<Exclude<keyof Columns, keyof T>, never>;
type Parameters = Readonly<Record<string, unknown>>;

const JOB_SETTINGS = ['pipeline.name', 'parallelism.default', 'headwater.on-bad-record'];

/**
 * Where a job's tables begin. `tableEnvironment` makes one.
 *
 * @example
 * const words = tableEnvironment(env).fromDataStream(env.fromElements({ word: 'hello' }), { word: 'STRING' });
 */
export class TableEnvironment {
  readonly #access: PlanAccess;
  readonly #session: Session;
  readonly #graph: GraphWriter;
  readonly #context: TableContext = {
    query: (method, query, inputs) => this.#bind(method, query, inputs),
    toStream: (relation, mode, key) => this.#toStream(relation, mode, key),
    insert: (relation, table) => {
      this.#session.insert({ table: nameOf(table, 'insertInto()'), hints: [] }, { relation, order: [] });
      this.#flush();
    },
  };

  constructor(env: StreamEnvironment, parts: SqlJobParts) {
    const { connectors = {} } = parts;
    this.#access = planAccess(env);
    this.#session = new Session({ connectors, functions: functionsByName(parts) });
    this.#graph = new GraphWriter(this.#access.add, connectors, () => this.#session.catalog.environment);
  }

  /**
   * A table of a stream's records, with a SQL type for each field that it keeps.
   *
   * @example
   * tables.fromDataStream(orderStream, { customer: 'STRING', amount: 'DOUBLE' }, { eventTime: 'at' });
   */
  fromDataStream<T extends object, const Columns extends Declared<T>, const Time extends string = never>(
    stream: DataStream<T>,
    columns: Exactly<Columns, T>,
    times: TimeColumns<Time> = {},
  ): Table<Timed<Columns, Time>> {
    return this.#fromStream(stream, columns as Schema, times, 'append', []);
  }

  /**
   * A table that a stream of changes keeps up to date. With a `primaryKey` they are upserts, and need no `-U`.
   *
   * @example
   * tables.fromChangelogStream(prices, { item: 'STRING', price: 'DOUBLE' }, { primaryKey: ['item'] });
   */
  fromChangelogStream<T extends object, const Columns extends Declared<T>, const Time extends string = never>(
    stream: DataStream<Change<T>>,
    columns: Exactly<Columns, T>,
    {
      primaryKey = [],
      ...times
    }: TimeColumns<Time> & { readonly primaryKey?: readonly (keyof Columns & string)[] } = {},
  ): Table<Timed<Columns, Time>> {
    return this.#fromStream(stream, columns as Schema, times, primaryKey.length > 0 ? 'upsert' : 'retract', primaryKey);
  }

  /**
   * A table or view by name. The compiler takes your word for its columns.
   *
   * @example
   * tables.from<{ id: 'BIGINT' }>('orders');
   */
  from<Columns extends Schema = Schema>(name: string): Table<Columns> {
    return new Table(this.#context, this.#session.catalog.read(nameOf(name, 'from()'), [], []));
  }

  /**
   * Lets SQL read a table by name.
   *
   * @example
   * tables.createTemporaryView('orders', orders);
   */
  createTemporaryView<Columns extends Schema>(name: string, table: Table<Columns>): void {
    if (table?.[PARTS]?.context !== this.#context) {
      throw new JobDefinitionError(`The view ${name} needs a table of the same tableEnvironment().`);
    }
    this.#session.catalog.checkFree(nameOf(name, 'createTemporaryView()'), false);
    this.#session.catalog.define(name, { view: table[PARTS].relation });
  }

  /**
   * The result of a query. Each `:name` in it is bound to a value, which can never be read as SQL.
   *
   * @example
   * tables.sqlQuery('SELECT * FROM orders WHERE amount > :least', { least: env.args.number('least', 100) });
   */
  sqlQuery<Columns extends Schema = Schema>(query: string, parameters: Parameters = {}): Table<Columns> {
    const binder = new Binder(this.#session.catalog, new Map(Object.entries(parameters)));
    return new Table(this.#context, binder.result(parseQuery({ name: 'sqlQuery()', text: query })).relation);
  }

  /**
   * Adds statements to the job, as a .sql file would hold them.
   *
   * @example
   * tables.executeSql("CREATE TABLE totals (customer STRING, total DOUBLE) WITH ('connector' = 'print')");
   */
  executeSql(statements: string, parameters: Parameters = {}): void {
    for (const statement of parseScript({ name: 'executeSql()', text: statements })) {
      if (statement.kind === 'set' && JOB_SETTINGS.includes(statement.option.key.text)) {
        throw new SqlError('In a TypeScript job, give this to job() instead.', statement.at);
      }
      this.#session.execute(statement, new Map(Object.entries(parameters)));
    }
    this.#flush();
  }

  #flush(): void {
    this.#session.planInserts();
    this.#graph.write(this.#session.planner.steps);
  }

  #bind(method: string, query: Fragment, inputs: Readonly<Record<string, Relation>>): Relation {
    const parameters = new Map<string, unknown>();
    const text = query.map((part) =>
      typeof part === 'string' ? part : ` :p${parameters.set(`p${parameters.size + 1}`, part.value).size} `,
    );
    const binder = new Binder(this.#session.catalog, parameters, new Map(Object.entries(inputs)));
    return binder.query(parseQuery({ name: method, text: text.join('') }));
  }

  #fromStream<T, Result extends Schema>(
    stream: DataStream<T>,
    declared: Schema,
    { eventTime, processingTime }: TimeColumns<string>,
    mode: ChangelogMode,
    primaryKey: readonly string[],
  ): Table<Result> {
    const edges = this.#access.edgesOf(stream);
    if (eventTime !== undefined) this.#access.requireEventTime(edges, `The column ${eventTime}`);
    const fields = Object.entries(declared).map(([name, type]) => ({
      name,
      type: resolveType(parseType(type, `column ${name}`)),
    }));
    const times = (
      [
        [eventTime, 'event'],
        [processingTime, 'processing'],
      ] as const
    ).flatMap(([name, time]): Column[] => (name === undefined ? [] : [{ name, type: timestampLtz(3), time }]));
    const columns = [...fields, ...times];
    const names = namesOf({ columns });
    const repeated = names.find((name, index) => names.indexOf(name) !== index);
    if (repeated !== undefined)
      throw new JobDefinitionError(`The table has two columns named ${repeated}. Rename one.`);

    const { catalog, planner } = this.#session;
    const rows = this.#graph.transform('read rows', edges, () => {
      const read = rowReader(fields, catalog.settings.timeZone);
      return changeReader(mode, (row, { timestamp = null, nowMs }) => [
        ...read(row),
        ...times.map(({ time }) => (time === 'event' ? timestamp : nowMs)),
      ]);
    });
    const step = planner.add({ kind: 'stream' });
    this.#graph.write(planner.steps, rows);
    const derived = { ...derivedFrom([], nameOf('', 'fromDataStream()').at), updating: mode !== 'append' };
    return new Table(this.#context, { kind: 'stream', step, key: placesOf(primaryKey, names), columns, ...derived });
  }

  #toStream<T>(relation: Relation, mode: ChangelogMode, keyNames: readonly string[] = []): DataStream<T> {
    if (mode === 'append' && relation.updating) {
      throw new JobDefinitionError(
        `toDataStream() needs a table that is only appended to, but this one has updates, because of ${causeOfUpdates(relation)}. ` +
          'Use toChangelogStream() or toUpsertStream().',
      );
    }
    const key =
      keyNames.length > 0
        ? placesOf(keyNames, namesOf(relation))
        : mode === 'upsert'
          ? upsertKeys(relation)[0]
          : undefined;
    if (mode === 'upsert' && relation.updating && !key) {
      throw new JobDefinitionError('No key can be inferred for this table. Name its columns: toUpsertStream(…).');
    }
    const output = this.#session.output(relation, mode, key);
    this.#flush();
    const changes = this.#graph.transform('write rows', this.#graph.outputOf(output.input), () => changeWriter(output));
    const rowsOnly: Transform = { process: (change, context) => context.emit((change as Change<TableRow>).row) };
    return this.#access.streamOf(mode === 'append' ? this.#graph.transform('rows', changes, () => rowsOnly) : changes);
  }
}

/**
 * Lets a job use tables and SQL beside its streams.
 *
 * @example
 * const tables = tableEnvironment(env, { functions: { count_char: countChar } });
 */
export function tableEnvironment(env: StreamEnvironment, parts: SqlJobParts = {}): TableEnvironment {
  return new TableEnvironment(env, parts);
}

/** A name from code, which errors show under the method that it was given to. */
function nameOf(text: string, method: string): Name {
  return { text, at: { source: { name: method, text }, start: 0, end: text.length } };
}

function placesOf(key: readonly string[], names: readonly string[]): number[] {
  const stray = key.find((name) => !names.includes(name));
  if (stray === undefined) return key.map((name) => names.indexOf(name));
  throw new JobDefinitionError(`The key names ${stray}, which is no column of the table.${suggestion(stray, names)}`);
}
