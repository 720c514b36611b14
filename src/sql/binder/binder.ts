import type { Ordered, OrderItem, Query, Subquery, TableExpression, With } from '../ast.js';
import { type Expr, literal } from '../expressions/expression.js';
import { references } from '../relations/expressions.js';
import { filter } from '../relations/filter.js';
import { timeSort, topN } from '../relations/ordered.js';
import { columnNamedBy, type Relation, type SortKey } from '../relations/relation.js';
import { namesOf, renamed, values } from '../relations/stateless.js';
import { SqlError } from '../sql-error.js';
import { BOOLEAN } from '../types/sql-type.js';
import type { Catalog } from './catalog.js';
import { type Binding, Frame } from './frame.js';
import { bindFrom, withColumnNames } from './from.js';
import { sortKey } from './over.js';
import { bindSelect, ordinal, type Sortable } from './select.js';
import { combine } from './set-operations.js';
import { bindSubquery } from './subquery.js';
import { refuseRepeats } from './syntax.js';

/** A statement's rows, and as much of their order as their own columns can tell. */
export interface Result {
  readonly relation: Relation;
  readonly order: readonly SortKey[];
}

/** Resolves the names in queries, checks their types, and builds their relations. */
export class Binder implements Binding {
  /** A subquery is looked into before it is bound, which would double the work at each level of nesting. */
  private readonly bound = new Map<Query, Relation>();

  constructor(
    readonly catalog: Catalog,
    readonly parameters: ReadonlyMap<string, unknown> = new Map(),
    readonly views: ReadonlyMap<string, Relation> = new Map(),
  ) {}

  /** A query that is a statement's own, so that its `ORDER BY` matters even without a limit. */
  result(query: Query): Result {
    if (query.kind === 'with') return this.within(query).result(query.body);
    return query.kind === 'ordered' ? this.ordered(query, true) : { relation: this.query(query), order: [] };
  }

  query(query: Query): Relation {
    if (!this.bound.has(query)) this.bound.set(query, this.bind(query));
    return this.bound.get(query) as Relation;
  }

  from(table: TableExpression): Frame {
    return bindFrom(this, table);
  }

  subquery(node: Subquery, frame: Frame): Expr {
    return bindSubquery(frame, node);
  }

  private bind(query: Query): Relation {
    switch (query.kind) {
      case 'select':
        return bindSelect(this, query, []).relation;
      case 'values': {
        const frame = Frame.of(this, values([[]], query.at));
        return values(
          query.rows.map((row) => row.map((value) => frame.analyze(value))),
          query.at,
        );
      }
      case 'set-operation':
        return combine(query, this.query(query.left), this.query(query.right));
      case 'with':
        return this.within(query).query(query.body);
      case 'ordered':
        return this.ordered(query, false).relation;
    }
  }

  private within({ definitions }: With): Binder {
    refuseRepeats(
      definitions.map(({ name }) => name),
      'name',
    );
    const views = new Map(this.views);
    const binder = new Binder(this.catalog, this.parameters, views);
    for (const { name, columns, query } of definitions)
      views.set(name.text, withColumnNames(binder.query(query), columns));
    return binder;
  }

  private ordered({ query, orderBy, limit, offset = 0, at }: Ordered, isOutermost: boolean): Result {
    const { relation: input, width, order } = this.sortable(query, orderBy);
    let sorted = input;
    if (limit === 0) {
      sorted = filter(input, [literal(false, BOOLEAN)]);
    } else if (limit !== undefined) {
      if (!Number.isSafeInteger(offset + limit)) throw new SqlError('The limit is too large.', at);
      sorted = topN({ input, partition: [], order }, offset, offset + limit, at);
    } else if (offset > 0) {
      throw new SqlError('OFFSET needs a LIMIT in a stream.', at);
    } else if (isOutermost && order[0]) {
      const time = columnNamedBy(order[0].expression, input)?.time;
      if (!time || order[0].descending || input.updating || (time === 'processing' && order.length > 1)) {
        const reason = 'A stream never ends, so it can only be sorted by a rising time attribute. Add a LIMIT.';
        throw new SqlError(reason, (orderBy[0] as OrderItem).expression.at);
      }
      if (time === 'event') sorted = timeSort({ input, order }, at);
    }
    const hidden = order.findIndex(({ expression }) => expression.kind !== 'column' || expression.index >= width);
    return {
      relation: renamed(sorted, namesOf(input).slice(0, width)),
      order: hidden < 0 ? order : order.slice(0, hidden),
    };
  }

  private sortable(query: Query, orderBy: readonly OrderItem[]): Sortable {
    if (query.kind === 'select') return bindSelect(this, query, orderBy);
    const relation = this.query(query);
    const frame = Frame.of(this, relation);
    const columns = references(relation.columns);
    const order = orderBy.map((item) =>
      sortKey(item, ordinal(item.expression, columns) ?? frame.analyze(item.expression)),
    );
    return { relation, width: columns.length, order };
  }
}
