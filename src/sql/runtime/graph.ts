import { indexedSource } from '../../api/generated-sources.js';
import type { Transform } from '../../operators/operator.js';
import { Calc } from '../../operators/sql/calc.js';
import { anyRowOf, pick, type RowChange } from '../../operators/sql/change.js';
import { Correlate } from '../../operators/sql/correlate.js';
import { FinalTable } from '../../operators/sql/final-table.js';
import { SplitUpdates } from '../../operators/sql/split-updates.js';
import type { Edge, OperatorInput, OperatorNode, PlanNode, ProducerNode, SinkNode } from '../../plan/graph.js';
import type { Change, TableRow } from '../../plan/table-connector.js';
import { compilePredicate, compileProjection } from '../expressions/compile.js';
import type { Environment } from '../expressions/environment.js';
import type { Annotations } from './annotations.js';
import { generatorOf, orderOf } from './compiled.js';
import { type Connectors, connectorAt } from './connectors.js';
import { eventTimeNode, scanTransform, sourceNode } from './inputs.js';
import { lookupParts } from './lookups.js';
import { createOperator } from './operators.js';
import { changeWriter } from './outputs.js';
import type { KeyedInput, OperatorStep, ScanStep, SinkStep, Step, ValuesStep } from './steps.js';

type Edges = readonly Edge[];

/** Turns a plan's steps into a job's nodes. Expressions are compiled only by the tasks that run them. */
export class GraphWriter {
  /** Each step's output. */
  private readonly outputs: Edges[] = [];
  private readonly sources = new Map<string, Edges>();

  constructor(
    private readonly add: (node: PlanNode) => void,
    private readonly connectors: Connectors,
    private readonly environment: () => Environment,
  ) {}

  /** Adds the nodes of the steps that are new since the last call. `stream` feeds a step of that kind. */
  write(steps: readonly Step[], stream: Edges = []): void {
    for (const step of steps.slice(this.outputs.length))
      this.outputs.push(step.kind === 'stream' ? stream : this.nodesOf(step));
  }

  outputOf(step: number): Edges {
    return this.outputs[step] as Edges;
  }

  transform(name: string, inputs: Edges, create: () => Transform): Edges {
    return this.produce({ kind: 'transform', name, inputs, create });
  }

  /** Only SQL's own operators read its rows, and they change none. */
  private rows(node: ProducerNode & Annotations): Edges {
    return this.produce({ ...node, sharesRecords: true });
  }

  private rowTransform(name: string, inputs: Edges, create: () => Transform): Edges {
    return this.rows({ kind: 'transform', name, inputs, create });
  }

  private produce(node: ProducerNode & Annotations): Edges {
    this.add(node);
    return [{ from: node }];
  }

  private nodesOf(step: Exclude<Step, { kind: 'stream' }>): Edges {
    const environment = this.environment();
    switch (step.kind) {
      case 'scan':
        return this.scan(step, environment);
      case 'values':
        return this.values(step, environment);
      case 'calc':
        return this.rowTransform(step.filter ? 'WHERE' : 'SELECT', this.outputOf(step.input), () => {
          const filter = step.filter && compilePredicate(step.filter, environment);
          return new Calc(filter, compileProjection(step.projection, environment));
        });
      case 'union':
        return step.inputs.flatMap((input) => this.outputOf(input));
      case 'correlate': {
        const { generator, condition, padding } = step;
        const name = generator.kind === 'function' ? generator.name : generator.kind.toUpperCase();
        const create = (): Transform =>
          new Correlate({
            generate: generatorOf(generator, environment),
            condition: condition && compilePredicate(condition, environment),
            padding: padding === undefined ? undefined : new Array(padding).fill(null),
          });
        return this.rowTransform(name, this.outputOf(step.input), create);
      }
      case 'operator':
        return this.operator(step, environment);
      case 'sink':
        for (const node of this.sink(step, this.outputOf(step.input))) this.add(node);
        return [];
    }
  }

  private scan(step: ScanStep, environment: Environment): Edges {
    const source = this.sources.get(step.source) ?? this.produce(sourceNode(step, this.connectors));
    this.sources.set(step.source, source);
    const rows = this.rowTransform(`read ${step.source}`, source, () => scanTransform(step, environment));
    return step.eventTime ? this.rows(eventTimeNode(step, rows, environment)) : rows;
  }

  private values({ source: name, rows }: ValuesStep, environment: Environment): Edges {
    const source = this.produce({
      kind: 'source',
      name,
      source: indexedSource('elements', rows.length, (index) => index),
    });
    return this.rowTransform('VALUES', source, () => ({
      process: (index, context) =>
        context.emit(compileProjection(rows[index as number] ?? [], environment)([], context)),
    }));
  }

  private operator(step: OperatorStep, environment: Environment): Edges {
    const { name, signature, operation, explanation } = step;
    const common = { kind: 'operator', name, type: operation.kind, signature, explanation } as const;
    const [first] = step.inputs as [KeyedInput];
    if (operation.kind === 'lookup-join') {
      const inputs: OperatorInput[] = [{ edges: this.outputOf(first.step), partitioning: { kind: 'forward' } }];
      return this.rows({ ...common, inputs, ...lookupParts(operation, first.key, this.connectors, environment) });
    }
    return this.rows({
      ...common,
      parallelism: first.key.length === 0 ? 1 : undefined,
      inputs: step.inputs.map((input) => keyed(this.outputOf(input.step), input, this.add)),
      create: () => createOperator(step, operation, environment),
    });
  }

  private sink(step: SinkStep, changes: Edges): PlanNode[] {
    const { name, table, connector, updating, mode, key } = step;
    const writer: PlanNode = {
      kind: 'transform',
      name: `write ${name}`,
      inputs: changes,
      create: () => changeWriter(step),
    };
    const sink: SinkNode & Annotations = {
      kind: 'sink',
      name,
      inputs: [{ from: writer }],
      sink: table && connector !== undefined ? connectorAt(connector, this.connectors).sink?.(table).sink : undefined,
      toBound: updating ? (change) => change : (change) => (change as Change<TableRow>).row,
      explanation: { changelog: updating ? mode : 'append', key: table?.primaryKey },
      finalTable: updating || key ? (edges) => this.finalTable(step, edges) : undefined,
    };
    return [writer, sink];
  }

  private finalTable(step: SinkStep, changes: Edges): PlanNode[] {
    const { name, fields, order, updating } = step;
    // A sorted result has a limit, so one key can hold it.
    const isSorted = order.length > 0 && updating;
    const key = isSorted ? [] : (step.key ?? [...fields.keys()]);
    const nodes: PlanNode[] = [];
    const table: OperatorNode = {
      kind: 'operator',
      name: `final rows of ${name}`,
      type: 'final',
      signature: JSON.stringify([name, fields, key]),
      inputs: [keyed(changes, { key, updating }, (node) => nodes.push(node))],
      create: () => new FinalTable(orderOf(order), !isSorted && step.key !== undefined),
    };
    return [...nodes, table, ...this.sink({ ...step, updating: false, key: undefined }, [{ from: table }])];
  }
}

function keyed(
  inputs: Edges,
  { key, updating }: Omit<KeyedInput, 'step'>,
  add: (node: PlanNode) => void,
): OperatorInput {
  const partitioning = { kind: 'key', keyOf: (change: unknown) => pick(anyRowOf(change as RowChange), key) } as const;
  if (!updating || key.length === 0) return { edges: inputs, partitioning };
  const split: PlanNode = { kind: 'transform', name: 'split updates', inputs, create: () => new SplitUpdates(key) };
  add(split);
  return { edges: [{ from: split }], partitioning };
}
