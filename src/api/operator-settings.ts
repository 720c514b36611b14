import type { PlanNode } from '../plan/graph.js';
import type { GraphBuilder } from './graph-builder.js';

/** The settings of an operator, which are given on the stream or the sink that it made. */
export abstract class OperatorSettings {
  protected abstract operator(method: string): readonly [GraphBuilder, PlanNode];

  /**
   * Names the operator in errors, dead letters and plans.
   *
   * @example
   * lines.map(parse).name('parse');
   */
  name(name: string): this {
    const [graph, node] = this.operator('name');
    graph.rename(node, name);
    return this;
  }

  /**
   * Fixes the identity of the operator's state, so that it survives changes to the job around it.
   *
   * @example
   * keyed.sum('count').uid('totals');
   */
  uid(uid: string): this {
    const [graph, node] = this.operator('uid');
    graph.setUid(node, uid);
    return this;
  }

  /**
   * Runs the operator in this many lanes, from 1 to 128. A source always has one task per partition.
   *
   * @example
   * keyed.sum('count').setParallelism(8);
   */
  setParallelism(parallelism: number): this {
    const [graph, node] = this.operator('setParallelism');
    graph.setParallelism(node, parallelism);
    return this;
  }

  /**
   * Gives the operator a stage, and so a Lambda function, to itself.
   *
   * @example
   * images.map(resize).disableChaining();
   */
  disableChaining(): this {
    const [graph, node] = this.operator('disableChaining');
    graph.settingsOf(node).chaining = 'alone';
    return this;
  }

  /**
   * Starts a new stage with this operator.
   *
   * @example
   * images.map(resize).startNewChain();
   */
  startNewChain(): this {
    const [graph, node] = this.operator('startNewChain');
    graph.settingsOf(node).chaining ??= 'head';
    return this;
  }
}

/**
 * The end of a stream.
 *
 * @example
 * totals.sink('totals').setParallelism(1);
 */
export class DataStreamSink extends OperatorSettings {
  readonly #operator: readonly [GraphBuilder, PlanNode];

  constructor(graph: GraphBuilder, node: PlanNode) {
    super();
    this.#operator = [graph, node];
  }

  protected operator(): readonly [GraphBuilder, PlanNode] {
    return this.#operator;
  }
}
