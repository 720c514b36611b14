import { JobDefinitionError } from '../errors.js';
import { KEY_GROUPS } from '../limits.js';
import type { Transform } from '../operators/operator.js';
import type { Edge, OperatorNode, PlanNode, ProducerNode, SourceNode, TransformNode } from '../plan/graph.js';
import { cutChains, edgesInto, type Mutable, type NodeSettings } from './chaining.js';
import { integerOf, nameOf } from './checks.js';
import type { DataStream } from './data-stream.js';

/** The key under which a stream or an environment keeps what users do not see. */
export const INTERNAL = Symbol('headwater.internal');

/** Where a stream's records come from. */
export interface Flow {
  readonly graph: GraphBuilder;
  readonly edges: readonly Edge[];
}

/** Collects a job's nodes as its streams are defined. */
export class GraphBuilder {
  parallelism: number | undefined;
  chaining = true;
  private readonly settings = new Map<PlanNode, NodeSettings>();
  private finished = false;

  /** `wrap` makes a stream, so that the stream classes need not import one another in a circle. */
  constructor(
    readonly batch: boolean,
    private readonly wrap: (flow: Flow) => unknown,
  ) {}

  /** Adds a node, which must come after those that it reads. */
  add<N extends PlanNode>(node: N, settings: NodeSettings = {}): N {
    if (this.finished) {
      throw new JobDefinitionError(
        `'${node.name}' was added after the job was built. Define every stream inside job().`,
      );
    }
    if (edgesInto(node).some(({ from }) => !this.settings.has(from))) {
      throw new JobDefinitionError(`'${node.name}' reads a stream of another job. Make both from the same env.`);
    }
    this.settings.set(node, settings);
    return node;
  }

  stream<T>(edges: readonly Edge[]): DataStream<T> {
    return this.wrap({ graph: this, edges }) as DataStream<T>;
  }

  /** Adds a node, and gives the stream of its main output. */
  produce<T>(node: ProducerNode, settings?: NodeSettings): DataStream<T> {
    return this.stream([{ from: this.add(node, settings) }]);
  }

  /** Adds a step that is only part of how an operator works, and so never gets a stage of its own. */
  helper(name: string, inputs: readonly Edge[], process: Transform['process']): Edge {
    const node: TransformNode = { kind: 'transform', name, inputs, create: () => ({ process }) };
    return { from: this.add(node, { helper: true }) };
  }

  /** `base`, or `base-2` and so on if a source or sink has that name already. */
  freeName(kind: 'source' | 'sink', base: string): string {
    const taken = new Set([...this.settings.keys()].filter((node) => node.kind === kind).map(({ name }) => name));
    let name = base;
    for (let count = 2; taken.has(name); count++) name = `${base}-${count}`;
    return name;
  }

  settingsOf(node: PlanNode): NodeSettings {
    return this.settings.get(node) as NodeSettings;
  }

  rename(node: PlanNode, name: string): void {
    (node as Mutable<PlanNode>).name = nameOf(name, "An operator's name");
    this.settingsOf(node).named = true;
  }

  setUid(node: PlanNode, uid: string): void {
    this.settingsOf(node).uid = nameOf(uid, `The uid of '${node.name}'`);
    if (node.kind === 'operator') (node as Mutable<OperatorNode>).uid = uid;
  }

  setParallelism(node: PlanNode, parallelism: number): void {
    const settings = this.settingsOf(node);
    settings.parallelism = integerOf(parallelism, `The parallelism of '${node.name}'`, 1, KEY_GROUPS);
    if (settings.singleLane && parallelism > 1) {
      throw new JobDefinitionError(`'${node.name}' has no key, so it runs in one lane. Use keyBy() to run it in more.`);
    }
    if (node.kind === 'operator') (node as Mutable<OperatorNode>).parallelism = parallelism;
  }

  /** Refuses an operator that would wait for ever for a watermark. */
  requireEventTime(edges: readonly Edge[], what: string, alternative = ''): void {
    const [source] = this.untimedOrigins(edges);
    if (!source) return;
    const problem =
      source.kind === 'source'
        ? `source '${source.name}' has no watermark. Call eventTime() or ingestionTime() on it first`
        : `the final results of '${source.name}' have none. Call eventTime() on them first`;
    throw new JobDefinitionError(`${what} needs event time, but ${problem}${alternative}.`);
  }

  requireBatch(what: string, alternative: string): void {
    if (this.batch) return;
    throw new JobDefinitionError(
      `${what} waits for the end of its input, so it needs job(name, build, { mode: 'batch' }). In a stream, ${alternative}.`,
    );
  }

  finish(): PlanNode[] {
    this.finished = true;
    const nodes = [...this.settings.keys()];
    for (const kind of ['source', 'sink'] as const) {
      const names = nodes.filter((node) => node.kind === kind).map(({ name }) => name);
      refuseRepeats(names, `${kind}s are named`, kind === 'sink' ? ', or union() the streams into one sink' : '');
    }
    const operators = nodes.filter((node) => node.kind !== 'source' && node.kind !== 'sink');
    refuseRepeats(
      operators.filter((node) => this.settingsOf(node).named).map(({ name }) => name),
      'operators are named',
    );
    refuseRepeats(
      [...this.settings.values()].flatMap(({ uid }) => uid ?? []),
      'operators have the uid',
    );
    const endless = this.batch && nodes.find(isEndless);
    if (endless) {
      throw new JobDefinitionError(
        `Source '${endless.name}' never ends, so a batch job would never emit. Read a bounded source, or drop mode: 'batch'.`,
      );
    }
    return cutChains(this.settings, this.chaining);
  }

  /** The nodes whose records reach these edges with no timestamp, or whose lack of a watermark holds theirs back. */
  private untimedOrigins(edges: readonly Edge[]): ProducerNode[] {
    const origins = edges.flatMap(({ from }): ProducerNode[] => {
      if (from.kind === 'event-time') return [];
      if (from.kind === 'source' || this.settingsOf(from).dropsTimestamps) return [from];
      if (from.kind === 'transform') return this.untimedOrigins(from.inputs);
      const byInput = from.inputs.map((input) => this.untimedOrigins(input.edges));
      // Beside a timed input, one that ends (such as a list of rules) holds the watermark only until it does.
      return byInput.some((found) => found.length === 0) ? byInput.flat().filter(isEndless) : byInput.flat();
    });
    return [...new Set(origins)];
  }
}

function isEndless(node: PlanNode): node is SourceNode {
  return node.kind === 'source' && node.source?.bounded === false;
}

function refuseRepeats(names: readonly string[], what: string, alternative = ''): void {
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined)
    throw new JobDefinitionError(`Two ${what} '${repeated}'. Give each its own${alternative}.`);
}
