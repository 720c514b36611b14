import type { DataStream } from '../../api/data-stream.js';
import type { Duration } from '../../duration.js';
import { JobDefinitionError } from '../../errors.js';
import type { Change, ChangelogMode } from '../../plan/table-connector.js';
import type { Relation } from '../relations/relation.js';
import { namesOf } from '../relations/stateless.js';
import { Expression, type Fragment, fragmentOf, interval, listOf, quoted } from './expression.js';
import type { BooleanType, Nullable, RowOf, Schema } from './schema.js';

/** What a table needs of its environment. */
export interface TableContext {
  /** Binds a query over these relations. `method` names it in errors. */
  query(method: string, query: Fragment, inputs: Readonly<Record<string, Relation>>): Relation;
  toStream<T>(relation: Relation, mode: ChangelogMode, key?: readonly string[]): DataStream<T>;
  insert(relation: Relation, table: string): void;
}

export const PARTS = Symbol('headwater.table');

type Columns<S extends Schema> = { readonly [Name in keyof S]: Expression<S[Name]> };
type Selection = Readonly<Record<string, Expression>>;
type SchemaOf<Selected extends Selection> = {
  [Name in keyof Selected]: Selected[Name] extends Expression<infer Type> ? Type : never;
};
type Padded<S extends Schema> = { [Name in keyof S]: Nullable<S[Name]> };
type On<Left extends Schema, Right extends Schema> = (
  left: Columns<Left>,
  right: Columns<Right>,
) => Expression<BooleanType>;
type Bounds = {
  window_start: 'TIMESTAMP(3) NOT NULL';
  window_end: 'TIMESTAMP(3) NOT NULL';
  window_time: 'TIMESTAMP(3) NOT NULL';
};

/**
 * Windows over the time attribute `on`.
 *
 * @example
 * const window: TableWindow<'at'> = { on: 'at', hop: '1h', every: '5m' };
 */
export type TableWindow<Time extends string = string> = { readonly on: Time } & (
  | { readonly tumble: Duration; readonly offset?: Duration }
  | { readonly hop: Duration; readonly every: Duration; readonly offset?: Duration }
  | { readonly cumulate: Duration; readonly every: Duration; readonly offset?: Duration }
  | { readonly session: Duration }
);

/**
 * Groups of rows, waiting to be summed up.
 *
 * @example
 * orders.groupBy('customer').select(({ customer, amount }) => ({ customer, total: amount.sum() }));
 */
export interface GroupedTable<S extends Schema> {
  select<Selected extends Selection>(columns: (columns: Columns<S>) => Selected): Table<SchemaOf<Selected>>;
}

/**
 * Rows in windows, waiting to be grouped. The window is always part of the key.
 *
 * @example
 * clicks.window({ on: 'at', tumble: '1m' }).groupBy().select((c) => ({ minute: c.window_start, clicks: c.url.count() }));
 */
export interface WindowedTable<S extends Schema> {
  groupBy(...keys: (keyof S & string)[]): GroupedTable<S & Bounds>;
}

/**
 * A table that changes over time, with the columns `S`. Each method gives what the same clause would in SQL.
 *
 * @example
 * orders.where(({ amount }) => amount.isGreater(100)).select(({ id }) => ({ id })).toDataStream().print();
 */
export class Table<S extends Schema = Schema> {
  readonly [PARTS]: { readonly context: TableContext; readonly relation: Relation };

  constructor(context: TableContext, relation: Relation) {
    this[PARTS] = { context, relation };
  }

  /** @example orders.select(({ id, price, quantity }) => ({ id, total: price.times(quantity) })); */
  select<Selected extends Selection>(columns: (columns: Columns<S>) => Selected): Table<SchemaOf<Selected>> {
    return this.#query('select', [...selectList(columns(this.#columns())), ' FROM t']);
  }

  /** @example orders.where(({ status }) => status.isEqual('paid')); */
  where(condition: (columns: Columns<S>) => Expression<BooleanType>): Table<S> {
    return this.#query('where', ['SELECT * FROM t WHERE ', ...fragmentOf(condition(this.#columns()))]);
  }

  /** @example visits.select(({ user }) => ({ user })).distinct(); */
  distinct(): Table<S> {
    return this.#query('distinct', ['SELECT DISTINCT * FROM t']);
  }

  /** @example orders.groupBy('customer').select(({ customer, id }) => ({ customer, orders: id.count() })); */
  groupBy(...keys: (keyof S & string)[]): GroupedTable<S> {
    return this.#grouped(['t'], keys, []);
  }

  /** @example clicks.window({ on: 'at', session: '30m' }).groupBy('user'); */
  window(window: TableWindow<keyof S & string>): WindowedTable<S> {
    const bounds = ['window_start', 'window_end', 'window_time'];
    return { groupBy: (...keys) => this.#grouped(windowFunction(window, keys), [...keys, ...bounds], bounds) };
  }

  /**
   * The two tables' columns must have different names.
   *
   * @example
   * orders.join(customers, (order, customer) => order.customerId.isEqual(customer.id));
   */
  join<Other extends Schema>(other: Table<Other>, on: On<S, Other>): Table<S & Other> {
    return this.#join('INNER', other, on);
  }

  /** @example orders.leftOuterJoin(refunds, (order, refund) => order.id.isEqual(refund.orderId)); */
  leftOuterJoin<Other extends Schema>(other: Table<Other>, on: On<S, Other>): Table<S & Padded<Other>> {
    return this.#join('LEFT', other, on);
  }

  /** @example refunds.rightOuterJoin(orders, (refund, order) => order.id.isEqual(refund.orderId)); */
  rightOuterJoin<Other extends Schema>(other: Table<Other>, on: On<S, Other>): Table<Padded<S> & Other> {
    return this.#join('RIGHT', other, on);
  }

  /** @example sent.fullOuterJoin(received, (a, b) => a.sentId.isEqual(b.receivedId)); */
  fullOuterJoin<Other extends Schema>(other: Table<Other>, on: On<S, Other>): Table<Padded<S> & Padded<Other>> {
    return this.#join('FULL', other, on);
  }

  /** @example webOrders.unionAll(shopOrders); */
  unionAll(other: Table<S>): Table<S> {
    const columns = this.#names().map(quoted).join(', ');
    return this.#query('unionAll', [`SELECT * FROM t UNION ALL SELECT ${columns} FROM u`], other);
  }

  /**
   * The rows of a table that is only appended to.
   *
   * @example
   * totals.toDataStream().sink('totals');
   */
  toDataStream(): DataStream<RowOf<S>> {
    return this[PARTS].context.toStream(this[PARTS].relation, 'append');
  }

  /**
   * Every change, with both halves of each update.
   *
   * @example
   * totals.toChangelogStream().filter(({ op }) => op === '-D');
   */
  toChangelogStream(): DataStream<Change<RowOf<S>>> {
    return this[PARTS].context.toStream(this[PARTS].relation, 'retract');
  }

  /**
   * Changes by key, with no `-U`. The key may be left out if the query implies one.
   *
   * @example
   * totals.toUpsertStream('customer');
   */
  toUpsertStream(...key: (keyof S & string)[]): DataStream<Change<RowOf<S>>> {
    return this[PARTS].context.toStream(this[PARTS].relation, 'upsert', key);
  }

  /**
   * Writes to a table that `executeSql` has declared. Columns go by position.
   *
   * @example
   * totals.insertInto('totals');
   */
  insertInto(table: string): void {
    this[PARTS].context.insert(this[PARTS].relation, table);
  }

  #names(): string[] {
    return namesOf(this[PARTS].relation);
  }

  #columns<Named extends Schema>(added: readonly string[] = []): Columns<Named> {
    return Object.fromEntries(
      [...this.#names(), ...added].map((name) => [name, new Expression([quoted(name)])]),
    ) as Columns<Named>;
  }

  #query<Result extends Schema>(
    method: string,
    query: Fragment,
    other: Pick<Table, typeof PARTS> = this,
  ): Table<Result> {
    const { context, relation } = this[PARTS];
    if (other?.[PARTS]?.context !== context)
      throw new JobDefinitionError(`${method}() needs a table of the same tableEnvironment().`);
    return new Table(context, context.query(`${method}()`, query, { t: relation, u: other[PARTS].relation }));
  }

  #grouped<Named extends Schema>(
    from: Fragment,
    keys: readonly string[],
    added: readonly string[],
  ): GroupedTable<Named> {
    const groupBy = ` GROUP BY ${keys.map(quoted).join(', ') || '()'}`;
    return {
      select: (columns) =>
        this.#query('select', [...selectList(columns(this.#columns(added))), ' FROM ', ...from, groupBy]),
    };
  }

  #join<Other extends Schema, Result extends Schema>(
    type: string,
    other: Table<Other>,
    on: On<S, Other>,
  ): Table<Result> {
    const shared = this.#names().find((name) => other.#names().includes(name));
    if (shared !== undefined) {
      throw new JobDefinitionError(`Both sides of the join have a column named ${shared}. Rename one with select().`);
    }
    return this.#query(
      'join',
      [`SELECT * FROM t ${type} JOIN u ON `, ...fragmentOf(on(this.#columns(), other.#columns()))],
      other,
    );
  }
}

function selectList(selection: Selection): Fragment {
  const items = Object.entries(selection).map(([name, expression]) => {
    if (expression === undefined)
      throw new JobDefinitionError(`The column ${name} is undefined. Check the name that it reads.`);
    return [...fragmentOf(expression), ` AS ${quoted(name)}`];
  });
  return ['SELECT ', ...listOf(items)];
}

function windowFunction(window: TableWindow, keys: readonly string[]): Fragment {
  const [name, ...lengths] =
    'tumble' in window
      ? (['TUMBLE', window.tumble] as const)
      : 'hop' in window
        ? (['HOP', window.every, window.hop] as const)
        : 'cumulate' in window
          ? (['CUMULATE', window.every, window.cumulate] as const)
          : (['SESSION', window.session] as const);
  const offset = 'offset' in window && window.offset !== undefined ? [window.offset] : [];
  const partition = name === 'SESSION' && keys.length > 0 ? ` PARTITION BY (${keys.map(quoted).join(', ')})` : '';
  const intervals = [...lengths, ...offset].map((length) => fragmentOf(interval(length, "A window's length")));
  return [`${name}(TABLE t${partition}, DESCRIPTOR(${quoted(window.on)}), `, ...listOf(intervals), ')'];
}
