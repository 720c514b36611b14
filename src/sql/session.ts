import type { ChangelogMode } from '../plan/table-connector.js';
import type { CreateFunction, CreateTable, Insert, Name, Statement } from './ast.js';
import { Binder, type Result } from './binder/binder.js';
import { Catalog, type SqlHost } from './binder/catalog.js';
import { unknown } from './binder/frame.js';
import { withColumnNames } from './binder/from.js';
import { restate } from './binder/platform-dialect.js';
import { refuseRepeats } from './binder/syntax.js';
import { bindTable, frameOf, inheriting } from './binder/table.js';
import { castTo } from './expressions/coerce.js';
import { column, type Expr, literal } from './expressions/expression.js';
import { Planner } from './planner/planner.js';
import type { Relation, Table } from './relations/relation.js';
import { project, union } from './relations/stateless.js';
import type { Output, SinkStep, SqlPlan, TableReference } from './runtime/steps.js';
import { applySetting } from './settings.js';
import { type Location, positionOf, SqlError } from './sql-error.js';
import { canAssign } from './types/common-type.js';
import { type Field, formatType, isBinary, isText, withNotNull } from './types/sql-type.js';

interface Target {
  readonly table: Table;
  readonly reference: TableReference;
  readonly mode: ChangelogMode;
  readonly results: Result[];
}

/** Takes a job's statements in order, and plans them. */
export class Session {
  readonly catalog: Catalog;
  readonly planner: Planner;
  private readonly targets = new Map<string, Target>();
  private queries = 0;
  private hasOutput = false;

  constructor(host: SqlHost) {
    this.catalog = new Catalog(host);
    this.planner = new Planner(this.catalog.settings);
  }

  execute(statement: Statement, parameters?: ReadonlyMap<string, unknown>): void {
    const binder = new Binder(this.catalog, parameters);
    switch (statement.kind) {
      case 'set':
        if (this.hasOutput)
          throw new SqlError('A setting holds for the whole job. Move it above the queries.', statement.at);
        applySetting(this.catalog.settings, statement.option);
        return;
      case 'create-table':
        if (this.catalog.checkFree(statement.name, statement.ifNotExists)) this.createTable(binder, statement);
        return;
      case 'create-view':
        if (!this.catalog.checkFree(statement.name, statement.ifNotExists)) return;
        this.catalog.define(statement.name.text, {
          view: withColumnNames(binder.query(statement.query), statement.columns),
        });
        return;
      case 'create-function':
        this.checkFunction(statement);
        return;
      case 'insert':
        this.insert(statement, binder.result(statement.query));
        return;
      case 'query':
        this.queries++;
        this.show(
          this.queries === 1 ? 'result' : `result_${this.queries}`,
          binder.result(statement.query),
          statement.at,
        );
    }
  }

  /** Sends a query's rows to a table. Call `planInserts` once all of the table's queries are in. */
  insert(
    { table: name, hints, columns }: Pick<Insert, 'table' | 'hints' | 'columns'>,
    { relation, order }: Result,
  ): void {
    this.hasOutput = true;
    const written = this.catalog.write(name, hints);
    const target = this.targets.get(name.text) ?? { ...written, results: [] };
    if (target.table !== written.table) {
      throw new SqlError(`Every INSERT INTO ${name.text} must have the same OPTIONS. Declare another table.`, name.at);
    }
    if (relation.updating && target.mode === 'append') {
      throw new SqlError(
        `${name.text} can only be appended to, but this query updates its rows, because of ${causeOfUpdates(relation)}. ` +
          'Use a window, or a sink that takes updates, such as one with a PRIMARY KEY.',
        name.at,
      );
    }
    target.results.push({ relation: assigned(relation, target.table, name, columns), order: columns ? [] : order });
    this.targets.set(name.text, target);
  }

  planInserts(): void {
    for (const [name, { table, reference, mode, results }] of this.targets) {
      const [first, ...others] = results as [Result, ...Result[]];
      const relation =
        others.length === 0
          ? first.relation
          : union(
              results.map((result) => result.relation),
              table.at,
            );
      const key = table.definition.primaryKey.map((part) => table.writable.findIndex((field) => field.name === part));
      const output = this.planner.output(relation, mode, key.length > 0 ? key : undefined);
      const order = sortColumnsOf(first.order, table.writable);
      this.addSink(
        {
          kind: 'sink',
          name,
          ...reference,
          ...output,
          fields: table.writable,
          onNull: this.catalog.settings.onNull,
          order,
        },
        table.at,
      );
    }
    this.targets.clear();
  }

  /** Plans a relation whose changes go somewhere other than a table. */
  output(relation: Relation, mode: ChangelogMode, key?: readonly number[]): Output {
    this.hasOutput = true;
    return this.planner.output(relation, mode, key);
  }

  /** Sends a query's rows to a sink that the host binds. */
  private show(name: string, { relation, order }: Result, at: Location): void {
    const output = this.output(relation, 'retract');
    this.addSink({ kind: 'sink', name, ...output, order: sortColumnsOf(order, output.fields) }, at);
  }

  /** `end` is where to point if the job has no output. */
  plan(defaultName: string, end: Location): SqlPlan {
    if (!this.hasOutput) throw new SqlError('This job does nothing. Add an INSERT INTO, or a SELECT.', end);
    this.planInserts();
    const { name = defaultName, timeZone, parallelism, onBadRecord } = this.catalog.settings;
    return { name, timeZone, parallelism, onBadRecord, steps: this.planner.steps };
  }

  private addSink(sink: SinkStep, at: Location): void {
    if (this.planner.steps.some((step) => step.kind === 'sink' && step.name === sink.name)) {
      throw new SqlError(`The job writes to ${sink.name} already. Rename one, or use UNION ALL.`, at);
    }
    this.planner.add(sink);
  }

  private createTable(binder: Binder, written: CreateTable): void {
    const { name, query, like, elements, options } = written;
    if (query) {
      const declared = elements.find(({ kind }) => kind !== 'primary-key') ?? like?.table;
      if (declared)
        throw new SqlError(
          'A table made from a query takes its columns from it. Declare only a PRIMARY KEY.',
          declared.at,
        );
      if (options.length === 0 && elements.length === 0 && !written.role) {
        this.catalog.define(name.text, { view: binder.query(query) });
        return;
      }
    }
    const statement = this.inFlinkDialect(
      binder,
      like ? inheriting(written, this.catalog.statementOf(like.table)) : written,
    );
    const result = query && binder.result(query);
    const selected = result?.relation.columns.map((each) => ({ name: each.name, type: each.type }));
    this.catalog.define(name.text, { table: bindTable(binder, statement, selected), statement });
    if (result) this.insert({ table: name, hints: [] }, result);
  }

  private inFlinkDialect(binder: Binder, written: CreateTable): CreateTable {
    if (!written.role) return written;
    const { statement, onBadRecord } = restate(written, (expression) => {
      const { stored } = bindTable(binder, { ...written, options: [] });
      return frameOf(binder, stored, written).analyze(expression).type;
    });
    if (onBadRecord === 'stop') this.catalog.settings.onBadRecord = onBadRecord;
    return statement;
  }

  private checkFunction({ name, language }: CreateFunction): void {
    if (language && !/^(typescript|javascript)$/i.test(language.text)) {
      throw new SqlError(`LANGUAGE ${language.text} is not supported. Write the function in TypeScript.`, language.at);
    }
    if (this.catalog.signature(name.text.toUpperCase())) return;
    throw new SqlError(`The function ${name.text} was not given. Add it to the job's functions.`, name.at);
  }
}

function sortColumnsOf(order: Result['order'], fields: readonly Field[]): SinkStep['order'] {
  return order.flatMap(({ expression, ...rest }) =>
    expression.kind === 'column'
      ? [{ column: expression.index, type: (fields[expression.index] as Field).type, ...rest }]
      : [],
  );
}

/** The query's columns as the table's, matched by position. Those that `listed` leaves out are NULL. */
function assigned(relation: Relation, { writable }: Table, table: Name, listed: readonly Name[] | undefined): Relation {
  const names = writable.map(({ name }) => name);
  refuseRepeats(listed ?? [], 'column');
  const stray = listed?.find(({ text }) => !names.includes(text));
  if (stray) throw unknown(`${table.text} has no column to write`, stray, names);
  const targets = listed?.map(({ text }) => text) ?? names;
  if (targets.length !== relation.columns.length) {
    throw new SqlError(
      `The query has ${relation.columns.length} columns, but ${table.text} takes ${targets.length}: ${targets.join(', ')}.`,
      table.at,
    );
  }
  const expressions = writable.map(({ name, type }): Expr => {
    const index = targets.indexOf(name);
    const given = relation.columns[index];
    if (!given && type.notNull) throw new SqlError(`${name} is NOT NULL, so the INSERT must list it.`, table.at);
    if (!given) return literal(null, type);
    // As in Flink, a sink neither trims nor pads.
    if ((isText(type) && isText(given.type)) || (isBinary(type) && isBinary(given.type)))
      return column(index, given.type);
    if (canAssign(given.type, type)) return castTo(column(index, given.type), withNotNull(type, false));
    throw new SqlError(
      `Column ${index + 1} of the query, ${given.name}, is ${formatType(given.type)}, but ${table.text}.${name} is ${formatType(type)}. ` +
        'Columns go by position. Reorder them, or add a CAST.',
      table.at,
    );
  });
  return project(relation, expressions, names);
}

export function causeOfUpdates(relation: Relation): string {
  const inputs =
    'input' in relation
      ? [relation.input]
      : 'inputs' in relation
        ? relation.inputs
        : 'left' in relation
          ? [relation.left, relation.right]
          : [];
  const updating = inputs.find((input) => input.updating);
  if (updating) return causeOfUpdates(updating);
  if (relation.kind === 'scan') return `the changes in ${relation.table.definition.name}`;
  const causes: Record<string, string> = {
    aggregate: 'an aggregate with no window',
    join: 'an outer join or a subquery',
    'top-n': 'a top-N',
    over: 'an OVER that is not in time order',
  };
  const cause = causes[relation.kind];
  return cause ? `${cause} on line ${positionOf(relation.at).line}` : 'the changes in a stream';
}
