import type { ChangelogMode } from '../../plan/table-connector.js';
import { column, type Expr, mapColumns } from '../expressions/expression.js';
import { columnsIn, conjunction, mapArguments, references } from '../relations/expressions.js';
import { isCovered, upsertKeys } from '../relations/keys.js';
import type { Correlate, Relation, Values } from '../relations/relation.js';
import type { Output, Step } from '../runtime/steps.js';
import type { Settings } from '../settings.js';
import { lowerAggregate, lowerWindows } from './lower-aggregate.js';
import { lowerJoin } from './lower-join.js';
import { lowerOver, lowerTimeSort, lowerTopN } from './lower-ordered.js';
import { normalized, Scans } from './lower-scan.js';
import { addStateful, emitLayout } from './stateful.js';
import { emit, Layout, type Planning, restate, type Stream, settled, streamOf } from './stream.js';

/** Turns relations into steps, keeping only the columns that are used. Queries that need the same step share it. */
export class Planner implements Planning {
  readonly steps: Step[] = [];
  private readonly places = new Map<string, number>();
  private readonly scans = new Scans(this);

  constructor(readonly settings: Settings) {}

  add(step: Step): number {
    if (step.kind === 'stream') return this.steps.push(step) - 1;
    const key = JSON.stringify(step);
    if (!this.places.has(key)) this.places.set(key, this.steps.push(step) - 1);
    return this.places.get(key) as number;
  }

  /** Plans all of a relation's columns, with changes that are safe to write by `key`, if there is one. */
  output(relation: Relation, mode: ChangelogMode, key: readonly number[] | undefined): Output {
    const all = references(relation.columns);
    const layout = new Layout(relation, all.keys());
    const input =
      key && relation.updating && !isCovered(upsertKeys(relation), key)
        ? addStateful(this, {
            relation,
            operation: { kind: 'materialize' },
            inputs: [{ layout, key: key.map((index) => all[index] as Expr) }],
            title: 'latest row',
            state: 'the rows of each primary key',
            keepsState: true,
          })
        : emitLayout(this, layout);
    const fields = relation.columns.map(({ name, type }) => ({ name, type }));
    return { input, fields, updating: relation.updating, mode, key };
  }

  lower(relation: Relation, columns: Iterable<number>): Stream {
    const needed = new Set([...columns].sort((a, b) => a - b));
    switch (relation.kind) {
      case 'scan':
        return this.scans.lower(relation, needed);
      case 'stream': {
        const stream = streamOf(relation.step, [...relation.columns.keys()], relation);
        return relation.key.length > 0 ? normalized(this, relation, stream, relation.key) : stream;
      }
      case 'values':
        return this.lowerValues(relation);
      case 'project': {
        const expressions = [...needed].map((index) => [index, relation.expressions[index] as Expr] as const);
        const used = expressions.map(([, expression]) => expression);
        const below = this.lower(relation.input, columnsIn(used));
        const input = used.some(({ kind }) => kind === 'call') ? settled(this, below, relation.input) : below;
        return { ...input, columns: new Map(expressions.map(([index, each]) => [index, restate(input, each)])) };
      }
      case 'filter': {
        const tested = columnsIn(relation.conditions);
        const below = this.lower(relation.input, [...needed, ...tested]);
        const input = settled(this, below, relation.input, tested);
        const conditions = [...input.conditions, ...relation.conditions.map((each) => restate(input, each))];
        return { ...input, conditions, columns: new Map([...input.columns].filter(([index]) => needed.has(index))) };
      }
      case 'union': {
        const expressions = references(relation.columns).filter((_, index) => needed.has(index));
        const inputs = relation.inputs.map((input) => emit(this, this.lower(input, needed), expressions));
        return streamOf(this.add({ kind: 'union', inputs }), [...needed], relation);
      }
      case 'correlate':
        return this.lowerCorrelate(relation, needed);
      case 'windows':
        return lowerWindows(this, relation, needed);
      case 'aggregate':
        return lowerAggregate(this, relation, needed);
      case 'over':
        return lowerOver(this, relation, needed);
      case 'top-n':
        return lowerTopN(this, relation, needed);
      case 'time-sort':
        return lowerTimeSort(this, relation, needed);
      case 'join':
        return lowerJoin(this, relation, needed);
    }
  }

  private lowerValues(relation: Values): Stream {
    const source = `values-${this.steps.filter(({ kind }) => kind === 'values').length + 1}`;
    return streamOf(this.add({ kind: 'values', source, rows: relation.rows }), [...relation.columns.keys()], relation);
  }

  private lowerCorrelate(relation: Correlate, needed: ReadonlySet<number>): Stream {
    const width = relation.input.columns.length;
    const layout = new Layout(relation.input, [...needed, ...columnsIn(relation.conditions)]);
    const generator = mapArguments(relation.generator, (argument) => layout.computed(argument));
    const generated = [...relation.columns.keys()].slice(width);
    const places = [...layout.columns(), ...generated];
    const condition = conjunction(relation.conditions);
    const step = this.add({
      kind: 'correlate',
      input: emitLayout(this, layout),
      generator,
      condition: condition && mapColumns(condition, ({ index, type }) => column(places.indexOf(index), type)),
      padding: relation.outer ? generated.length : undefined,
    });
    return streamOf(step, places, relation);
  }
}
