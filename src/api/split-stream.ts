import { JobDefinitionError } from '../errors.js';
import { settled, userFunction } from '../operators/user-function.js';
import type { Edge } from '../plan/graph.js';
import type { DataStream } from './data-stream.js';
import type { Flow, GraphBuilder } from './graph-builder.js';

type Labelled = readonly [labels: readonly string[], value: unknown];

/**
 * A stream whose records carry labels.
 *
 * @example
 * readings.split((reading) => (reading.temperature > 30 ? 'high' : 'low')).select('high');
 */
export class SplitStream<T, Label extends string> {
  readonly #graph: GraphBuilder;
  readonly #labelled: Edge;

  constructor({ graph, edges }: Flow, selector: unknown) {
    const { labelsOf } = userFunction(selector, 'split', 'labelsOf');
    this.#graph = graph;
    this.#labelled = graph.helper('split', edges, (value, context) => {
      const labels = settled(labelsOf(value)) as string | Iterable<string>;
      context.emit([typeof labels === 'string' ? [labels] : [...labels], value]);
    });
  }

  /**
   * The records that have any of these labels, once each.
   *
   * @example
   * readings.split((reading) => (reading.temperature > 30 ? 'high' : 'low')).select('high', 'low');
   */
  select(...labels: [Label, ...Label[]]): DataStream<T> {
    if (labels.length === 0) throw new JobDefinitionError('select() was given no label. Give at least one.');
    const wanted = new Set<string>(labels);
    const selected = this.#graph.helper('select', [this.#labelled], (record, context) => {
      const [own, value] = record as Labelled;
      if (own.some((label) => wanted.has(label))) context.emit(value);
    });
    return this.#graph.stream([selected]);
  }
}
