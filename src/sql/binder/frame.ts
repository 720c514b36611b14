import { suggestion } from '../../suggestion.js';
import type { Expression, Identifier, Name, Query, Subquery, TableExpression } from '../ast.js';
import { analyze, analyzeCondition, fieldOf, isNiladic, type Scope } from '../expressions/analyze.js';
import { column, type Expr } from '../expressions/expression.js';
import { literalOf } from '../expressions/literals.js';
import type { Column, Relation } from '../relations/relation.js';
import { SqlError } from '../sql-error.js';
import type { Catalog } from './catalog.js';

/** What the parts of a query share while their names are resolved. It lets them call one another without a cycle. */
export interface Binding {
  readonly catalog: Catalog;
  /** What `WITH` has defined. */
  readonly views: ReadonlyMap<string, Relation>;
  /** The values of `:name`. */
  readonly parameters: ReadonlyMap<string, unknown>;
  query(query: Query): Relation;
  from(table: TableExpression): Frame;
  /** Joins a subquery to the frame's rows, and returns its value. */
  subquery(node: Subquery, frame: Frame): Expr;
}

/** A column as a query can name it. */
export interface NamedColumn {
  readonly table?: string;
  readonly name: string;
  readonly index: number;
  /** Set on a column of `USING`, whose bare name means the one that both sides share. */
  readonly needsTable?: boolean;
  /** Set on the columns of an enclosing query, which those of a subquery hide. */
  readonly outer?: boolean;
}

/**
 * The rows that expressions are evaluated on, and the names of their columns. Subqueries and `OVER` add columns at the
 * end of the relation, so expressions that were analysed earlier stay right.
 */
export class Frame implements Scope {
  /** Nodes whose values are columns already. */
  readonly bound = new Map<Expression, Expr>();
  /** The selected columns, whose names come first in `QUALIFY` and `ORDER BY`. */
  readonly aliases = new Map<string, Expr>();
  acceptsSubqueries = false;

  constructor(
    readonly binding: Binding,
    public relation: Relation,
    readonly names: readonly NamedColumn[],
  ) {}

  static of(binding: Binding, relation: Relation, table?: string): Frame {
    const names = relation.columns.map(({ name }, index) => ({ table, name, index }));
    return new Frame(binding, relation, names);
  }

  analyze(node: Expression): Expr {
    return analyze(node, this);
  }

  condition(node: Expression): Expr {
    return analyzeCondition(node, this);
  }

  column(index: number): Expr {
    return column(index, (this.relation.columns[index] as Column).type);
  }

  /** A named column, wherever the query would have it be. */
  reference(named: NamedColumn, _at: Identifier['at']): Expr {
    return this.column(named.index);
  }

  signature(name: string): ReturnType<Scope['signature']> {
    return this.binding.catalog.signature(name);
  }

  intercept(node: Expression): Expr | undefined {
    const known = this.bound.get(node);
    if (known) return known;
    if (node.kind === 'identifier') return this.resolve(node);
    if (node.kind === 'call' && node.name.startsWith(':')) return this.parameter(node.name.slice(1), node);
    if (node.kind !== 'subquery' || !this.acceptsSubqueries) return undefined;
    this.bound.set(node, this.binding.subquery(node, this));
    return this.bound.get(node);
  }

  /** The column that a dotted name starts with, and the fields that follow. */
  find(parts: readonly Name[]): { named: NamedColumn; fields: readonly Name[] } | undefined {
    const [first, second] = parts as [Name, Name?];
    for (const outer of [false, true]) {
      const names = this.names.filter((named) => Boolean(named.outer) === outer);
      const qualified = names.filter(({ table, name }) => table === first.text && name === second?.text);
      const bare = names.filter(({ name, needsTable }) => name === first.text && !needsTable);
      const [named, rival] = qualified.length > 0 ? qualified : bare;
      if (named && rival) {
        const fix =
          named.table && named.table !== rival.table ? `Write ${named.table}.${named.name}` : 'Rename one with AS';
        throw new SqlError(`There are several columns named ${named.name}. ${fix}.`, first.at);
      }
      if (named) return { named, fields: parts.slice(qualified.length > 0 ? 2 : 1) };
    }
    return undefined;
  }

  private resolve({ parts, at }: Identifier): Expr | undefined {
    const [first, second] = parts as [Name, Name?];
    if (!second && this.aliases.has(first.text)) return this.aliases.get(first.text);
    const found = this.find(parts);
    if (found) return found.fields.reduce((row, name) => fieldOf(row, name), this.reference(found.named, at));
    if (!second && isNiladic(first.text.toUpperCase())) return undefined;
    const inTable = this.names.filter(({ table }) => table === first.text);
    if (second && inTable.length > 0)
      throw unknown(
        `${first.text} has no column`,
        second,
        inTable.map(({ name }) => name),
      );
    const tables = second ? this.names.flatMap(({ table }) => table ?? []) : [];
    const what = second ? 'There is no table or column' : 'There is no column';
    throw unknown(what, first, [...tables, ...this.names.map(({ name }) => name)]);
  }

  private parameter(name: string, { at }: Expression): Expr {
    const { parameters } = this.binding;
    if (parameters.has(name)) return literalOf(parameters.get(name));
    throw new SqlError(`The parameter :${name} was given no value.${suggestion(name, parameters.keys())}`, at);
  }
}

const MAX_LISTED = 20;

/** An error for a name that is not among those known, with the near one, or else all of them. */
export function unknown(what: string, { text, at }: Name, known: Iterable<string>): SqlError {
  const names = [...new Set(known)];
  const list = `${names.slice(0, MAX_LISTED).join(', ')}${names.length > MAX_LISTED ? ', …' : ''}`;
  const advice = suggestion(text, names) || (names.length > 0 ? ` Choose from ${list}.` : '');
  return new SqlError(`${what} named ${text}.${advice}`, at);
}
