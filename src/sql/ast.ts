import type { Location } from './sql-error.js';

export interface Located {
  readonly at: Location;
}

/** A name as written, without its backticks. Names of tables and columns are case-sensitive. */
export interface Name extends Located {
  readonly text: string;
}

// ── Types ──

/**
 * A type as written. `name` is in upper case with single spaces, and is not checked: `INT`, `DOUBLE PRECISION`, `LONG`.
 * The parser spells `TIMESTAMP(3) WITH LOCAL TIME ZONE` as `TIMESTAMP_LTZ`, and `INT ARRAY` as `ARRAY<INT>`.
 */
export interface TypeName extends Located {
  readonly name: string;
  /** Length, or precision and scale. */
  readonly parameters: readonly number[];
  /** What stands in the angle brackets of ARRAY, MULTISET and MAP. An untyped `MAP` has none. */
  readonly elements: readonly TypeName[];
  /** The fields of a ROW. */
  readonly fields: readonly { readonly name: Name; readonly type: TypeName }[];
  /** Set when `name` is `INTERVAL`. */
  readonly interval?: IntervalQualifier;
  readonly notNull: boolean;
}

/** `DAY(3) TO SECOND(2)`. Units are singular and in upper case. */
export interface IntervalQualifier {
  readonly from: string;
  readonly to?: string;
  readonly precision?: number;
  readonly fractionPrecision?: number;
}

// ── Expressions ──

/**
 * `text` is a number as written (a minus sign straight before it included), a string's value with its escapes resolved,
 * the hex digits of `x'…'`, `TRUE` or `FALSE`, or the quoted text of `DATE '…'`, `TIME '…'` or `TIMESTAMP '…'`.
 */
export interface Literal extends Located {
  readonly kind: 'literal';
  readonly type: 'null' | 'boolean' | 'number' | 'string' | 'binary' | 'date' | 'time' | 'timestamp' | 'timestamp_ltz';
  readonly text: string;
}

/** `INTERVAL -'1 02' DAY TO HOUR`. `text` is what stands in the quotes, which may have a sign of its own. */
export interface IntervalLiteral extends Located {
  readonly kind: 'interval';
  readonly negated: boolean;
  readonly text: string;
  readonly qualifier: IntervalQualifier;
}

/**
 * `a`, `t.a` or `t.a.field`. A bare word that is no column may be a function without parentheses (`PI`, `CURRENT_DATE`).
 */
export interface Identifier extends Located {
  readonly kind: 'identifier';
  readonly parts: readonly Name[];
}

/** A field of a ROW that is not named by an identifier alone: `items[1].price`. */
export interface FieldAccess extends Located {
  readonly kind: 'field';
  readonly row: Expression;
  readonly field: Name;
}

/** A keyword that is an argument, in upper case: a time unit (singular), `BOTH`, `NULL ON NULL`. */
export interface Keyword extends Located {
  readonly kind: 'keyword';
  readonly word: string;
}

/**
 * A function or an operator. `name` is in upper case. Special syntax becomes a call too:
 *
 * | Written | `name`(`args`) |
 * |---|---|
 * | `a + b`, and `- * / % \|\| = <> < <= > >=` | the operator; `!=` is `<>` |
 * | `-a`, `+a` | `NEGATE`(a), `POSITIVE`(a) |
 * | `a AND b AND c`, `OR`, `NOT a` | `AND`(a, b, c), `OR`(…), `NOT`(a) |
 * | `a IS [NOT] NULL`, `TRUE`, `FALSE` | `IS NULL`(a), `IS NOT TRUE`(a), …; `UNKNOWN` is `NULL` |
 * | `a IS [NOT] DISTINCT FROM b` | `IS DISTINCT FROM`(a, b), `IS NOT DISTINCT FROM`(a, b) |
 * | `a IS JSON [kind]` | `IS JSON`(a, keyword VALUE, OBJECT, ARRAY or SCALAR) |
 * | `a BETWEEN [SYMMETRIC] b AND c` | `BETWEEN`(a, b, c), `BETWEEN SYMMETRIC`(a, b, c) |
 * | `a IN (b, c)` | `IN`(a, b, c) |
 * | `a LIKE b [ESCAPE c]`, `SIMILAR TO` | `LIKE`(a, b[, c]), `SIMILAR TO`(a, b[, c]) |
 * | `NOT BETWEEN`, `NOT IN`, `NOT LIKE`, `NOT SIMILAR TO`, `IS NOT JSON` | `NOT` of the above |
 * | `(a, b) OVERLAPS (c, d)` | `OVERLAPS`(a, b, c, d) |
 * | `a[b]` | `ITEM`(a, b) |
 * | `ARRAY[a, b]`, `MAP[k, v]`, `ROW(a, b)` or `(a, b)` | `ARRAY`(…), `MAP`(…), `ROW`(…) |
 * | `CASE WHEN c THEN v … [ELSE e] END` | `CASE`(c, v, …, e); e is NULL if left out; `CASE x WHEN a, b` has c = `IN`(x, a, b), or `=`(x, a) |
 * | `TRIM([side] [chars] FROM s)`, `TRIM(s)` | `TRIM`(keyword BOTH, LEADING or TRAILING, chars or `' '`, s) |
 * | `EXTRACT(unit FROM t)` | `EXTRACT`(keyword, t) |
 * | `FLOOR(t TO unit)`, `CEIL`, `CEILING` | `FLOOR`(t, keyword) |
 * | `TIMESTAMPADD(unit, n, t)`, `TIMESTAMPDIFF` | (keyword, n, t) |
 * | `POSITION(a IN b [FROM c])` | `POSITION`(a, b[, c]) |
 * | `SUBSTRING(s FROM a [FOR b])` | `SUBSTRING`(s, a[, b]) |
 * | `OVERLAY(s PLACING r FROM a [FOR b])` | `OVERLAY`(s, r, a[, b]) |
 * | `JSON_EXISTS(j, p [b ON ERROR])` | (j, p, keyword TRUE, FALSE, UNKNOWN or ERROR); FALSE if left out |
 * | `JSON_VALUE(j, p [RETURNING t] [b ON EMPTY] [b ON ERROR])` | (j, p, keyword NULL, ERROR or DEFAULT, the default or NULL, and those two again for errors), with `returning` |
 * | `JSON_QUERY(j, p [RETURNING t] [w WRAPPER] [b ON EMPTY] [b ON ERROR])` | (j, p, keyword WITHOUT, CONDITIONAL or UNCONDITIONAL, two keywords NULL, ERROR, EMPTY ARRAY or EMPTY OBJECT), with `returning` |
 * | `JSON_OBJECT(KEY k VALUE v, …)`, `JSON_OBJECTAGG` | (keyword NULL ON NULL or ABSENT ON NULL, k, v, …); the first if left out |
 * | `JSON_ARRAY(v, …)`, `JSON_ARRAYAGG` | (keyword, v, …); ABSENT ON NULL if left out |
 * | `COUNT(*)` | `COUNT`() |
 */
export interface Call extends Located {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct?: boolean;
  readonly filter?: Expression;
  readonly nulls?: 'IGNORE' | 'RESPECT';
  readonly over?: WindowSpec;
  readonly returning?: TypeName;
}

export interface Cast extends Located {
  readonly kind: 'cast';
  readonly operand: Expression;
  readonly type: TypeName;
  /** `TRY_CAST`. */
  readonly safe: boolean;
}

/** `(SELECT …)`, `EXISTS (SELECT …)` or `a IN (SELECT …)`. The planner turns each into a join. */
export interface Subquery extends Located {
  readonly kind: 'subquery';
  readonly test: 'scalar' | 'exists' | 'in';
  /** The left side of `IN`. */
  readonly operands: readonly Expression[];
  readonly query: Query;
}

export type Expression = Literal | IntervalLiteral | Identifier | FieldAccess | Keyword | Call | Cast | Subquery;

export interface OrderItem {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nulls?: 'FIRST' | 'LAST';
}

export interface FrameBound extends Located {
  readonly kind: 'UNBOUNDED PRECEDING' | 'PRECEDING' | 'CURRENT ROW' | 'FOLLOWING' | 'UNBOUNDED FOLLOWING';
  readonly offset?: Expression;
}

/** What follows `OVER`. */
export interface WindowSpec extends Located {
  /** The named window that it refines. */
  readonly base?: Name;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly OrderItem[];
  readonly frame?: { readonly unit: 'ROWS' | 'RANGE'; readonly start: FrameBound; readonly end?: FrameBound };
}

// ── Queries ──

export type SelectItem =
  | { readonly kind: 'star'; readonly qualifier: readonly Name[]; readonly at: Location }
  | { readonly kind: 'expression'; readonly expression: Expression; readonly alias?: Name };

/** One item of `GROUP BY` that stands for several groupings. */
export interface GroupingSets extends Located {
  readonly kind: 'grouping-sets';
  readonly form: 'SETS' | 'ROLLUP' | 'CUBE';
  readonly items: readonly (readonly Expression[])[];
}

export interface Select extends Located {
  readonly kind: 'select';
  readonly hints: readonly Hint[];
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  readonly from?: TableExpression;
  readonly where?: Expression;
  readonly groupBy?: readonly (Expression | GroupingSets)[];
  readonly having?: Expression;
  readonly windows: readonly { readonly name: Name; readonly spec: WindowSpec }[];
  readonly qualify?: Expression;
}

export interface SetOperation extends Located {
  readonly kind: 'set-operation';
  readonly operator: 'UNION' | 'INTERSECT' | 'EXCEPT';
  readonly all: boolean;
  readonly left: Query;
  readonly right: Query;
}

export interface Values extends Located {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expression[])[];
}

export interface With extends Located {
  readonly kind: 'with';
  readonly definitions: readonly { readonly name: Name; readonly columns?: readonly Name[]; readonly query: Query }[];
  readonly body: Query;
}

export interface Ordered extends Located {
  readonly kind: 'ordered';
  readonly query: Query;
  readonly orderBy: readonly OrderItem[];
  readonly limit?: number;
  readonly offset?: number;
}

export type Query = Select | SetOperation | Values | With | Ordered;

/** A comment that starts with a plus sign, such as `OPTIONS('k' = 'v')`. */
export interface Hint {
  readonly name: Name;
  readonly options: readonly Option[];
}

export interface Alias {
  readonly name: Name;
  readonly columns?: readonly Name[];
}

export interface TableName extends Located {
  readonly kind: 'table';
  readonly name: Name;
  readonly hints: readonly Hint[];
  /** `FOR SYSTEM_TIME AS OF`. */
  readonly asOf?: Expression;
  readonly alias?: Alias;
}

export interface DerivedTable extends Located {
  readonly kind: 'derived';
  readonly query: Query;
  readonly alias?: Alias;
}

export type TableArgument = Located & { readonly name?: Name } & (
    | { readonly kind: 'table'; readonly table: TableName | DerivedTable; readonly partitionBy: readonly Name[] }
    | { readonly kind: 'descriptor'; readonly columns: readonly Name[] }
    | { readonly kind: 'value'; readonly value: Expression }
  );

/** `TABLE(TUMBLE(…))`, `LATERAL TABLE(f(…))` or `UNNEST(…)`. `name` is in upper case. */
export interface TableFunction extends Located {
  readonly kind: 'function';
  readonly name: string;
  readonly args: readonly TableArgument[];
  readonly withOrdinality: boolean;
  readonly alias?: Alias;
}

/** A comma is a `CROSS` join. */
export interface Join extends Located {
  readonly kind: 'join';
  readonly type: 'INNER' | 'LEFT' | 'RIGHT' | 'FULL' | 'CROSS';
  readonly natural: boolean;
  readonly left: TableExpression;
  readonly right: TableExpression;
  readonly on?: Expression;
  readonly using?: readonly Name[];
}

export type TableExpression = TableName | DerivedTable | TableFunction | Join;

// ── Statements ──

export interface Option {
  readonly key: Name;
  readonly value: Name;
}

export type TableElement = Located &
  (
    | { readonly kind: 'physical'; readonly name: Name; readonly type: TypeName; readonly primaryKey: boolean }
    | {
        readonly kind: 'metadata';
        readonly name: Name;
        readonly type: TypeName;
        readonly key: string;
        readonly virtual: boolean;
      }
    | { readonly kind: 'computed'; readonly name: Name; readonly expression: Expression }
    | { readonly kind: 'watermark'; readonly column: Name; readonly expression: Expression }
    | { readonly kind: 'primary-key'; readonly columns: readonly Name[] }
  );

export interface CreateTable extends Located {
  readonly kind: 'create-table';
  readonly name: Name;
  /** `CREATE SOURCE TABLE` or `CREATE SINK TABLE`. */
  readonly role?: 'SOURCE' | 'SINK';
  readonly ifNotExists: boolean;
  readonly elements: readonly TableElement[];
  readonly partitionedBy: readonly Name[];
  readonly options: readonly Option[];
  readonly like?: { readonly table: Name; readonly clauses: readonly Name[] };
  readonly query?: Query;
}

export interface CreateView extends Located {
  readonly kind: 'create-view';
  readonly name: Name;
  readonly ifNotExists: boolean;
  readonly columns?: readonly Name[];
  readonly query: Query;
}

/** `CREATE FUNCTION name AS './module.ts#export'`. */
export interface CreateFunction extends Located {
  readonly kind: 'create-function';
  readonly name: Name;
  readonly ifNotExists: boolean;
  readonly reference: Name;
  readonly language?: Name;
}

export interface Insert extends Located {
  readonly kind: 'insert';
  readonly table: Name;
  readonly hints: readonly Hint[];
  readonly columns?: readonly Name[];
  readonly query: Query;
}

export type Statement =
  | CreateTable
  | CreateView
  | CreateFunction
  | Insert
  | (Located & { readonly kind: 'set'; readonly option: Option })
  | (Located & { readonly kind: 'query'; readonly query: Query });
