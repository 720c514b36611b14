import { column, type Expr, expressionKey, mapColumns } from '../expressions/expression.js';
import { conjunction } from '../relations/expressions.js';
import type { Relation } from '../relations/relation.js';
import type { Step } from '../runtime/steps.js';
import type { Settings } from '../settings.js';

/**
 * A relation's rows, as a step and the filtering and projecting that is still to be done on its output. Putting that
 * off lets a run of them become one step, which computes only what the next shuffle or sink needs.
 */
export interface Stream {
  readonly step: number;
  /** How many columns the step emits, if that is settled. */
  readonly width?: number;
  readonly conditions: readonly Expr[];
  /** The relation's needed columns by index, in terms of the step's output. */
  readonly columns: ReadonlyMap<number, Expr>;
}

/** What the functions that turn relations into steps share. */
export interface Planning {
  readonly settings: Settings;
  /** Adds a step, unless there is one just like it, and returns its place. */
  add(step: Step): number;
  /** Plans a relation, of which only these columns are used. */
  lower(relation: Relation, needed: Iterable<number>): Stream;
}

/** An expression over the relation, in terms of the step's output. */
export function restate(stream: Pick<Stream, 'columns'>, expression: Expr): Expr {
  return mapColumns(expression, ({ index }) => stream.columns.get(index) as Expr);
}

/** The output of a step. `layout` gives the relation's column at each place, or -1 for one that it lacks. */
export function streamOf(step: number, layout: readonly number[], relation: Pick<Relation, 'columns'>): Stream {
  const columns = new Map<number, Expr>();
  for (const [place, index] of layout.entries()) {
    const field = relation.columns[index];
    if (field) columns.set(index, column(place, field.type));
  }
  return { step, width: layout.length, conditions: [], columns };
}

/** The step whose rows are these expressions over the relation. */
export function emit(planning: Planning, stream: Stream, expressions: readonly Expr[]): number {
  const projection = expressions.map((expression) => restate(stream, expression));
  const isIdentity =
    projection.length === stream.width &&
    projection.every((expression, place) => expression.kind === 'column' && expression.index === place);
  if (isIdentity && stream.conditions.length === 0) return stream.step;
  return planning.add({ kind: 'calc', input: stream.step, filter: conjunction(stream.conditions), projection });
}

/** The stream with its columns computed, if using those in `reused` would otherwise compute one twice. */
export function settled(
  planning: Planning,
  stream: Stream,
  relation: Relation,
  reused: Iterable<number> = stream.columns.keys(),
): Stream {
  if ([...reused].every((index) => isCheap(stream.columns.get(index) as Expr))) return stream;
  const layout = [...stream.columns.keys()];
  const expressions = layout.map((index) => column(index, (stream.columns.get(index) as Expr).type));
  return streamOf(emit(planning, stream, expressions), layout, relation);
}

function isCheap(expression: Expr): boolean {
  return expression.kind !== 'call' || (expression.name === 'FIELD' && expression.args.every(isCheap));
}

/** The values that an operator needs of each input row, each listed once. */
export class Layout {
  readonly expressions: Expr[] = [];
  private readonly places = new Map<string, number>();

  constructor(
    readonly relation: Relation,
    columns: Iterable<number> = [],
  ) {
    for (const index of [...columns].sort((a, b) => a - b)) {
      if (index >= 0 && index < relation.columns.length) this.placeOfColumn(index);
    }
  }

  placeOf(expression: Expr): number {
    const key = expression.kind === 'column' ? String(expression.index) : expressionKey(expression);
    if (!this.places.has(key)) this.places.set(key, this.expressions.push(expression) - 1);
    return this.places.get(key) as number;
  }

  placeOfColumn(index: number): number {
    return this.placeOf(column(index, (this.relation.columns[index] as Relation['columns'][number]).type));
  }

  /** The expression, computed before the shuffle unless it is a literal. */
  computed(expression: Expr): Expr {
    return expression.kind === 'literal' ? expression : column(this.placeOf(expression), expression.type);
  }

  /** The relation's column at each place, moved by `offset`, or -1 for a computed value. */
  columns(offset = 0): number[] {
    return this.expressions.map((expression) => (expression.kind === 'column' ? expression.index + offset : -1));
  }
}
