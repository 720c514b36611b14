import { HeadwaterError } from '../../errors.js';
import type { ChangelogMode, TableConnector, TableDefinition } from '../../plan/table-connector.js';
import { suggestion } from '../../suggestion.js';
import type { CreateTable, Hint, Name } from '../ast.js';
import type { UserSignature } from '../expressions/analyze.js';
import type { Environment } from '../expressions/environment.js';
import type { UserFunction } from '../functions/user-defined.js';
import { parseType } from '../parse.js';
import { derivedFrom, type Relation, type Scan, type Table } from '../relations/relation.js';
import type { Connectors } from '../runtime/connectors.js';
import type { TableReference } from '../runtime/steps.js';
import { defaultSettings } from '../settings.js';
import { type Location, SqlError } from '../sql-error.js';
import { resolveType } from '../types/resolve-type.js';
import { CONNECTOR_SUBPATHS, declaredMode, MissingConnectorError } from './connector-names.js';
import { unknown } from './frame.js';
import { withOptions } from './table.js';

/** What a job's surroundings provide. */
export interface SqlHost {
  readonly connectors: Connectors;
  /** By name in upper case. */
  readonly functions: ReadonlyMap<string, UserFunction>;
  /** The tables that are read from, and written to, something other than their connectors. */
  readonly inputs?: ReadonlySet<string>;
  readonly outputs?: ReadonlySet<string>;
}

interface TableEntry {
  readonly table: Table;
  readonly statement: CreateTable;
}

type Entry = TableEntry | { readonly view: Relation };

/** A job's tables, views, functions and settings. */
export class Catalog {
  readonly settings = defaultSettings();
  private readonly entries = new Map<string, Entry>();
  private readonly hinted = new Map<string, Table>();

  constructor(private readonly host: SqlHost) {}

  get environment(): Environment {
    return { timeZone: this.settings.timeZone, functions: this.host.functions };
  }

  get tableNames(): string[] {
    return [...this.entries].filter(([, entry]) => 'table' in entry).map(([name]) => name);
  }

  /** Returns whether the name is free. */
  checkFree({ text, at }: Name, ifNotExists: boolean): boolean {
    if (!this.entries.has(text)) return true;
    if (ifNotExists) return false;
    throw new SqlError(`There is a table or view named ${text} already. Rename one of them.`, at);
  }

  define(name: string, entry: Entry): void {
    this.entries.set(name, entry);
  }

  signature(name: string): UserSignature | undefined {
    const found = this.host.functions.get(name);
    if (!found) return undefined;
    const typeOf = (text: string) => resolveType(parseType(text, `function ${name}`));
    return { name, kind: found.kind, parameters: found.parameters.map(typeOf), returns: typeOf(found.returns) };
  }

  statementOf(name: Name): CreateTable {
    return this.tableEntry(name).statement;
  }

  read(name: Name, hints: readonly Hint[], otherNames: Iterable<string>): Relation {
    const entry = this.entries.get(name.text);
    if (!entry) throw unknown('There is no table or view', name, [...otherNames, ...this.entries.keys()]);
    if ('view' in entry && hints.length === 0) return entry.view;
    const table = this.readable(name, hints);
    if (this.isBound(table, this.host.inputs))
      return scanOf(table, undefined, declaredMode(table.definition.options), name.at);
    const [connector, { source }] = this.connectorOf(table, ['source'], 'be read as a stream', name.at);
    return scanOf(table, connector, located(table, () => source?.(table.definition).mode) as ChangelogMode, name.at);
  }

  /** A table to look rows up in. One that can only be read from start to end is read once. */
  lookUp(name: Name, hints: readonly Hint[]): Scan {
    const table = this.readable(name, hints);
    if (this.isBound(table, this.host.inputs)) return scanOf(table, undefined, 'append', name.at);
    const [connector, { lookup, lookupSource, source }] = this.connectorOf(
      table,
      ['lookup', 'source'],
      'be looked up',
      name.at,
    );
    const hasRowsThatEnd = (): boolean => {
      if (lookupSource) return lookupSource(table.definition).bounded;
      const read = source?.(table.definition);
      return read?.mode === 'append' && read.source.bounded;
    };
    if (!lookup && !located(table, hasRowsThatEnd)) {
      throw new SqlError(`${name.text} is a stream, so it cannot be looked up. Join it AS OF an event time.`, name.at);
    }
    return scanOf(table, connector, 'append', name.at);
  }

  /** A table to insert into, and the changes that it takes. Without a connector, it takes all. */
  write(name: Name, hints: readonly Hint[]): { table: Table; reference: TableReference; mode: ChangelogMode } {
    const table = this.withHints(this.tableEntry(name).table, hints);
    if (table.role === 'SOURCE')
      throw new SqlError(`${name.text} is a SOURCE table. Insert into a SINK table.`, name.at);
    const metadata = table.definition.metadata.filter((each) =>
      table.writable.some((field) => field.name === each.name),
    );
    const definition: TableDefinition = { ...table.definition, metadata };
    if (this.isBound(table, this.host.outputs)) {
      const declared = 'connector' in definition.options || Object.keys(definition.options).length === 0;
      return { table, reference: { table: definition }, mode: declared ? 'retract' : declaredMode(definition.options) };
    }
    const [connector, { sink }] = this.connectorOf(table, ['sink'], 'be written to', name.at);
    const mode = located(table, () => sink?.(definition).mode) as ChangelogMode;
    return { table, reference: { table: definition, connector }, mode };
  }

  private readable(name: Name, hints: readonly Hint[]): Table {
    const table = this.withHints(this.tableEntry(name).table, hints);
    if (table.role === 'SINK') throw new SqlError(`${name.text} is a SINK table. Read from a SOURCE table.`, name.at);
    return table;
  }

  private tableEntry(name: Name): TableEntry {
    const entry = this.entries.get(name.text);
    if (!entry) throw unknown('There is no table', name, this.tableNames);
    if ('table' in entry) return entry;
    throw new SqlError(`${name.text} is a view, but a table is needed here.`, name.at);
  }

  private withHints(table: Table, hints: readonly Hint[]): Table {
    const other = hints.find(({ name }) => name.text.toUpperCase() !== 'OPTIONS');
    if (other)
      throw new SqlError(`The hint ${other.name.text} is not supported. A table takes OPTIONS.`, other.name.at);
    if (hints.length === 0) return table;
    const hinted = withOptions(
      table,
      hints.flatMap(({ options }) => options),
    );
    const key = JSON.stringify(hinted.definition);
    if (!this.hinted.has(key)) this.hinted.set(key, hinted);
    return this.hinted.get(key) as Table;
  }

  private isBound({ definition }: Table, replaced: ReadonlySet<string> | undefined): boolean {
    return definition.options.connector === undefined || replaced?.has(definition.name) === true;
  }

  private connectorOf(
    table: Table,
    needs: (keyof TableConnector)[],
    use: string,
    at: Location,
  ): [string, TableConnector] {
    const name = table.definition.options.connector as string;
    const optionAt = table.optionLocations.get('connector') ?? table.at;
    const subpath = CONNECTOR_SUBPATHS.get(name);
    if (subpath === undefined) {
      const names = [...CONNECTOR_SUBPATHS.keys()];
      const advice = suggestion(name, names) || ` Choose from ${names.sort().join(', ')}.`;
      throw new SqlError(`The connector '${name}' is not supported.${advice}`, optionAt);
    }
    const connector = this.host.connectors[subpath];
    if (!connector) throw new MissingConnectorError(subpath, optionAt);
    if (needs.some((method) => connector[method])) return [subpath, connector];
    throw new SqlError(`${table.definition.name} cannot ${use}: the ${name} connector does not do that.`, at);
  }
}

function scanOf(table: Table, connector: string | undefined, mode: ChangelogMode, at: Location): Scan {
  const columns = table.columns.map(({ value: _, ...column }) => column);
  return { kind: 'scan', table, connector, mode, columns, ...derivedFrom([], at), updating: mode !== 'append' };
}

/** Points a connector's refusal at the option that it names first, or else at the table. */
function located<Result>(table: Table, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof HeadwaterError) || error instanceof SqlError) throw error;
    const quoted = [...error.message.matchAll(/'([^' ]+)'/g)].map(([, name]) =>
      table.optionLocations.get(name as string),
    );
    throw new SqlError(error.message, quoted.find(Boolean) ?? table.at);
  }
}
