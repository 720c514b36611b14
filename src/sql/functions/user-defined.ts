interface Signature {
  /** The SQL type of each parameter. Arguments are cast to these, and arrive as they would in a table's row. */
  readonly parameters: readonly string[];
  /** The SQL type of the result. A table function's `ROW<…>` names its columns. */
  readonly returns: string;
}

/**
 * A function from values to a value. It is called for NULL arguments too.
 *
 * @example
 * const twice: ScalarFunction = scalarFunction({ parameters: ['INT'], returns: 'INT', evaluate: (n: number) => 2 * n });
 */
export interface ScalarFunction extends Signature {
  readonly kind: 'scalar';
  evaluate(...args: unknown[]): unknown;
}

/**
 * A function from values to rows, for `LATERAL TABLE(f(…))`.
 *
 * @example
 * const words: TableFunction = tableFunction({
 *   parameters: ['STRING'],
 *   returns: 'STRING',
 *   evaluate: (line: string) => line.split(' '),
 * });
 */
export interface TableFunction extends Signature {
  readonly kind: 'table';
  evaluate(...args: unknown[]): Iterable<unknown>;
}

/**
 * A function from a group of rows to a value. Its accumulator is kept in state, so it must be plain data.
 *
 * @example
 * const product: AggregateFunction<number> = aggregateFunction({
 *   parameters: ['DOUBLE'],
 *   returns: 'DOUBLE',
 *   createAccumulator: () => 1,
 *   accumulate: (total, factor: number | null) => total * (factor ?? 1),
 *   getValue: (total) => total,
 * });
 */
export interface AggregateFunction<Accumulator = unknown> extends Signature {
  readonly kind: 'aggregate';
  createAccumulator(): Accumulator;
  /** Returns the next accumulator, which may be the same one, changed. */
  accumulate(accumulator: Accumulator, ...args: unknown[]): Accumulator;
  /** Undoes `accumulate`. Needed when the input has updates, and for bounded `OVER` windows. */
  retract?(accumulator: Accumulator, ...args: unknown[]): Accumulator;
  /** Needed when windows merge, as sessions do. */
  merge?(accumulator: Accumulator, other: Accumulator): Accumulator;
  getValue(accumulator: Accumulator): unknown;
}

/**
 * What `CREATE FUNCTION` can name.
 *
 * @example
 * const functions: Record<string, UserFunction> = { twice, words, product };
 */
export type UserFunction = ScalarFunction | TableFunction | AggregateFunction;

/**
 * Defines a scalar function for SQL.
 *
 * @example
 * export const countChar = scalarFunction({
 *   parameters: ['STRING', 'STRING'],
 *   returns: 'BIGINT',
 *   evaluate: (text: string | null, wanted: string) => [...(text ?? '')].filter((c) => c === wanted).length,
 * });
 */
export function scalarFunction(definition: Omit<ScalarFunction, 'kind'>): ScalarFunction {
  return { ...definition, kind: 'scalar' };
}

/**
 * Defines a table function for SQL.
 *
 * @example
 * export const words = tableFunction({
 *   parameters: ['STRING'],
 *   returns: 'ROW<word STRING, size INT>',
 *   evaluate: (line: string) => line.split(' ').map((word) => ({ word, size: word.length })),
 * });
 */
export function tableFunction(definition: Omit<TableFunction, 'kind'>): TableFunction {
  return { ...definition, kind: 'table' };
}

/**
 * Defines an aggregate function for SQL.
 *
 * @example
 * export const longest = aggregateFunction({
 *   parameters: ['STRING'],
 *   returns: 'INT',
 *   createAccumulator: () => 0,
 *   accumulate: (most, text: string | null) => Math.max(most, text?.length ?? 0),
 *   getValue: (most) => most,
 * });
 */
export function aggregateFunction<Accumulator>(
  definition: Omit<AggregateFunction<Accumulator>, 'kind'>,
): AggregateFunction<Accumulator> {
  return { ...definition, kind: 'aggregate' };
}

/** Whether a module's export was made by one of the three functions above. */
export function isUserFunction(value: unknown): value is UserFunction {
  if (typeof value !== 'object' || value === null) return false;
  const { kind, parameters, returns, evaluate, accumulate } = value as Record<string, unknown>;
  const body = kind === 'aggregate' ? accumulate : (kind === 'scalar' || kind === 'table') && evaluate;
  return typeof body === 'function' && Array.isArray(parameters) && typeof returns === 'string';
}
