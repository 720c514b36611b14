import { unsealValue } from '../../../src/codec/envelope.js';
import type { JobGraph } from '../../../src/plan/graph.js';
import type { Plan } from '../../../src/plan/plan.js';
import { planJob } from '../../../src/plan/plan-job.js';
import { JobRuntime } from '../../../src/runtime/job-runtime.js';
import { JobKeys } from '../../../src/runtime/keys.js';
import type { Manifest } from '../../../src/runtime/manifest.js';
import type { RuntimePorts } from '../../../src/runtime/ports.js';
import { History } from '../history.js';
import type { Input, InputSource } from '../input.js';
import type { Shape } from '../shape.js';
import { withSpare } from '../spare-stage.js';
import { type Container, FakeFunction } from './lambda.js';
import type { Network } from './network.js';
import { FakeShuffleStream } from './shuffle-stream.js';
import { FakeSink } from './sink.js';
import { FakeSourceStream } from './source-stream.js';
import { FakeTable } from './table.js';
import type { Trigger } from './trigger.js';

const MAX_DEPLOYMENT_MS = 15_000;

/** A deployed job: a function for each stage, the streams between them, the two tables and the coordinator. */
export class FakeCloud {
  readonly history = new History();
  /** Of the upgraded release, which has every stage and sink. */
  readonly plan: Plan;
  readonly state: FakeTable;
  readonly coordination: FakeTable;
  readonly coordinator: FakeFunction;
  readonly sinks = new Map<string, FakeSink>();
  readonly shuffles = new Map<string, FakeShuffleStream>();
  private readonly sources: FakeSourceStream[] = [];
  private readonly functions: FakeFunction[] = [];
  /** The code that a new container gets. */
  private release: 'first' | 'upgraded' = 'first';
  /** How often the spare stage has been redefined. */
  private spareVersion = 0;
  private pulling = false;
  private skippedPass = false;

  constructor(
    private readonly network: Network,
    private readonly releases: { readonly first: JobGraph; readonly upgraded: JobGraph },
    private readonly shape: Shape,
    input: Input,
  ) {
    const graph = this.graphOf('upgraded');
    this.plan = planJob(graph, { parallelism: network.settings.parallelism });
    this.state = new FakeTable(network);
    this.coordination = new FakeTable(network);
    this.coordinator = this.addFunction('coordinator');
    for (const { kind, name } of graph.nodes)
      if (kind === 'sink') this.sinks.set(name, new FakeSink(name, network, this.history));
    for (const stage of this.plan.stages) {
      const consumer = this.addFunction(stage.id);
      if (stage.kind === 'lanes') {
        this.shuffles.set(stage.id, new FakeShuffleStream(stage, network, consumer, this.history));
      } else {
        const source = input.sources.find(({ name }) => name === stage.node.name) as InputSource;
        this.sources.push(new FakeSourceStream(source, stage.id, network, consumer, this.history));
      }
    }
    this.schedulePass();
  }

  /** Whether nothing is running, waiting in a stream, or on its way. */
  get idle(): boolean {
    const isIdle = ({ idle }: { readonly idle: boolean }): boolean => idle;
    return this.network.idle && this.functions.every(isIdle) && this.triggers().every(isIdle);
  }

  /** Has one trigger, mostly a source's, go back to records that it has had. */
  replay(): void {
    const { random } = this.network;
    random.pick(random.chance(0.7) ? random.pick(this.sources).triggers : this.triggers()).replay();
  }

  async upgrade(): Promise<void> {
    const { scheduler, random } = this.network;
    this.release = 'upgraded';
    for (const deployed of this.functions) deployed.beginDeployment();
    await scheduler.sleep(random.between(0, MAX_DEPLOYMENT_MS));
    for (const deployed of this.functions) deployed.endDeployment();
  }

  /** Deploys a change that is refused unless the spare stage has been dropped. */
  redefineSpare(): void {
    this.spareVersion++;
    for (const deployed of this.functions) deployed.replaceCode();
  }

  /** The current generation's, seen with no call. */
  get ordinal(): number {
    const item = this.coordination.read(new JobKeys(this.plan.name).manifest());
    return item ? unsealValue<Manifest>('manifest', item.bytes).generation.ordinal : 0;
  }

  /** A deployed job's sources are always on this schedule, but until now it would have found nothing to do. */
  startPulling(): void {
    this.pulling = true;
  }

  private graphOf(release: 'first' | 'upgraded'): JobGraph {
    const graph = this.releases[release];
    return this.network.settings.operations.includes('drop-state') ? withSpare(graph, this.spareVersion) : graph;
  }

  private triggers(): Trigger[] {
    return [...this.sources, ...this.shuffles.values()].flatMap(({ triggers }) => triggers);
  }

  private schedulePass(): void {
    const { network } = this;
    const { passIntervalMs, time } = network.settings;
    network.scheduler.after(network.random.between(passIntervalMs / 2, passIntervalMs), () => {
      this.schedulePass();
      // Once faults have stopped, a slow pass must not keep the job from ever being seen at rest.
      if (network.strikes('missedPass') || (!network.stormy && !this.coordinator.idle)) return;
      // Nor must time that runs on, which every pass sends through all the stages.
      this.skippedPass = !network.stormy && time.advanceWhenIdle && !this.skippedPass && !this.idle;
      if (this.skippedPass) return;
      void this.coordinator.invoke({ label: 'a pass', run: (runtime) => runtime.coordinate() });
      if (this.pulling) for (const source of this.sources) source.pull();
    });
  }

  private addFunction(name: string): FakeFunction {
    const added = new FakeFunction(name, this.network, (container) => this.openRuntime(container));
    this.functions.push(added);
    return added;
  }

  private openRuntime(container: Container): Promise<JobRuntime> {
    const { random, settings } = this.network;
    const { toValue = (reading) => reading } = this.shape;
    const sources = this.sources.map((stream) => {
      const { name } = stream.input;
      return [name, stream.connectorFor(container, (reading) => toValue(reading, name))];
    });
    const graph = this.graphOf(this.release);
    const sinks = graph.nodes.flatMap(({ kind, name }) =>
      kind === 'sink' ? [[name, this.sinks.get(name)?.connectorFor(container)]] : [],
    );
    const bindings = { sources: Object.fromEntries(sources), sinks: Object.fromEntries(sinks) };
    const plan = planJob(graph, { parallelism: settings.parallelism, ...bindings });
    const ports: RuntimePorts = {
      state: this.state.storeFor(container),
      coordinator: this.coordination.storeFor(container),
      shuffle: { send: ({ id }, records) => (this.shuffles.get(id) as FakeShuffleStream).send(container, records) },
      clock: container.clock,
      random: () => random.next(),
    };
    return JobRuntime.open(plan, ports, settings.tuning);
  }
}
