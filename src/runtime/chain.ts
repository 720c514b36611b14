import { copyRecord } from '../codec/copy.js';
import { hashText } from '../codec/hash.js';
import { encodeKey, laneOf } from '../codec/key.js';
import { BadRecordError } from '../errors.js';
import { MAX_KEY_LENGTH } from '../limits.js';
import type { Lifecycle, TaskInfo, TransformContext } from '../operators/operator.js';
import type {
  Edge,
  EventTimeNode,
  Partitioning,
  PlanNode,
  ProducerNode,
  SinkNode,
  TransformNode,
} from '../plan/graph.js';
import type { LaneStage, Stage } from '../plan/plan.js';
import { startsIn } from '../plan/plan-job.js';
import { sinkOf } from './connectors.js';
import type { Effects } from './effects.js';
import { END_OF_TIME } from './head.js';
import { EVERY_LANE, type Route } from './outbox-writer.js';

const DEFAULT_MAX_AHEAD_MS = 3_600_000;

type Receiver = (value: unknown) => void;

/** A node's outputs. */
export interface Emitter {
  emit(value: unknown): void;
  emitTo(sideOutput: string, value: unknown): void;
}

/**
 * The stateless part of a stage, wired up for one task: each record is pushed through it into the step's effects.
 *
 * Watermarks sit in numbered slots of the effects. Slot 0 is the head's, and each event-time node has the next.
 */
export class Chain {
  /** Where the stage's source or operator emits. */
  readonly head: Emitter;
  readonly slots: number;
  /** The current step's. */
  effects!: Effects;
  private readonly assigners: readonly PlanNode[];
  private readonly receivers = new Map<PlanNode, Receiver>();
  private readonly transforms: Lifecycle[] = [];
  private readonly slotsByStage: ReadonlyMap<LaneStage, readonly number[]>;

  constructor(
    private readonly stage: Stage,
    private readonly task: string,
    private readonly info: TaskInfo,
  ) {
    this.assigners = stage.chain.filter(({ kind }) => kind === 'event-time');
    this.slots = 1 + this.assigners.length;
    this.slotsByStage = new Map(
      stage.downstream.map((target) => [target, this.slotsOf(target.node.inputs.flatMap(({ edges }) => edges))]),
    );
    for (const node of stage.chain.toReversed()) this.receivers.set(node, this.receiverFor(node));
    this.head = this.emitterOf(stage.node);
  }

  async open(): Promise<void> {
    for (const node of this.stage.chain) if (node.kind === 'sink') await sinkOf(node).prepare?.();
    for (const transform of this.transforms) await transform.open?.();
  }

  async close(): Promise<void> {
    for (const transform of this.transforms) await transform.close?.();
  }

  /** The watermark that a downstream stage may be given now. */
  watermarkTo(target: LaneStage): number {
    return this.effects.watermarkOf(this.slotsByStage.get(target) ?? []);
  }

  /** The slots whose minimum is the watermark on these edges. */
  private slotsOf(edges: readonly Edge[]): number[] {
    const slots = edges
      .filter((edge) => startsIn(this.stage, edge))
      .flatMap(({ from }) =>
        from.kind === 'transform' ? this.slotsOf(from.inputs) : 1 + this.assigners.indexOf(from),
      );
    return [...new Set(slots)];
  }

  private emitterOf(from: ProducerNode): Emitter {
    const byOutput = new Map<string | undefined, Receiver[]>();
    const connect = (edges: readonly Edge[], receiver: () => Receiver): void => {
      for (const edge of edges) {
        if (edge.from === from) byOutput.set(edge.sideOutput, [...(byOutput.get(edge.sideOutput) ?? []), receiver()]);
      }
    };
    for (const node of this.stage.chain) connect(node.inputs, () => this.receivers.get(node) as Receiver);
    for (const target of this.stage.downstream) {
      for (const [input, { edges, partitioning, sieve }] of target.node.inputs.entries()) {
        connect(edges, () => this.shuffleTo({ stage: target, input, sieve }, partitioning));
      }
    }
    const copy = from.sharesRecords ? (value: unknown): unknown => value : copyRecord;
    const outputs = new Map(Array.from(byOutput, ([output, receivers]) => [output, fanOut(receivers, copy)]));
    return {
      emit: outputs.get(undefined) ?? (() => {}),
      emitTo: (sideOutput, value) => outputs.get(sideOutput)?.(value),
    };
  }

  private receiverFor(node: Stage['chain'][number]): Receiver {
    if (node.kind === 'transform') return this.named(node.name, this.transform(node));
    return this.named(node.name, node.kind === 'sink' ? this.sink(node) : this.eventTime(node));
  }

  /** Keeps track of which node is running. A throw skips the reset, which leaves the culprit's name. */
  private named(name: string, receive: Receiver): Receiver {
    return (value) => {
      const caller = this.effects.running;
      this.effects.running = name;
      receive(value);
      this.effects.running = caller;
    };
  }

  private transform(node: TransformNode): Receiver {
    const transform = node.create(this.info);
    this.transforms.unshift(transform);
    const context = new ChainedContext(this, this.emitterOf(node), this.slotsOf(node.inputs));
    return (value) => transform.process(value, context);
  }

  private eventTime(node: EventTimeNode): Receiver {
    const { emit } = this.emitterOf(node);
    const slot = 1 + this.assigners.indexOf(node);
    const maxAheadMs = node.maxAheadMs ?? DEFAULT_MAX_AHEAD_MS;
    const source = this.stage.kind === 'source' ? this.stage.node.source : undefined;
    const maxLeapMs = node.maxLeapMs ?? source?.maxLeapMs ?? Number.POSITIVE_INFINITY;
    return (value) => {
      const { effects } = this;
      const timestamp = node.timestampOf(value, effects.arrivalMs);
      if (!Number.isSafeInteger(timestamp)) {
        throw new BadRecordError(`The timestamp is ${String(timestamp)}. It must be whole milliseconds since 1970.`);
      }
      const stray = timestamp - effects.arrivalMs > maxAheadMs;
      if (effects.leaps) judgeLeap(effects, slot, timestamp + maxLeapMs);
      const watermark = stray ? undefined : node.watermarkAfter(value, timestamp, effects.watermarkAt(slot));
      const outer = effects.timestamp;
      effects.timestamp = timestamp;
      emit(value);
      effects.timestamp = outer;
      if (watermark === undefined) effects.count('strayTimestamps');
      else if (watermark === END_OF_TIME) return;
      else if (watermark - effects.watermarkAt(slot) > maxLeapMs) effects.setLeap(slot, watermark);
      else effects.raiseWatermark(slot, watermark);
    };
  }

  private sink(node: SinkNode): Receiver {
    const sink = sinkOf(node);
    const { subtaskIndex, parallelism } = this.info;
    return (value) => {
      const { outbox, timestamp } = this.effects;
      outbox.addRow(node.name, sink.encode(value as never, { timestamp, subtaskIndex, parallelism }));
    };
  }

  private shuffleTo(route: Route, partitioning: Partitioning): Receiver {
    const { stage } = route;
    const slots = this.slotsByStage.get(stage) ?? [];
    const laneFor = this.laneChooser(partitioning, stage.parallelism);
    return this.named(stage.node.name, (value) => {
      const { effects } = this;
      const keyText = partitioning.kind === 'key' ? checkedKey(partitioning.keyOf(value)) : '';
      effects.outbox.addEvent(route, laneFor(keyText), keyText, value, effects.timestamp, effects.watermarkOf(slots));
    });
  }

  private laneChooser({ kind }: Partitioning, parallelism: number): (keyText: string) => number {
    const own = (this.stage.kind === 'lanes' ? this.info.subtaskIndex : hashText(this.task)) % parallelism;
    let turn = own;
    switch (kind) {
      case 'key':
        return (keyText) => laneOf(keyText, parallelism);
      case 'forward':
        return () => own;
      case 'rebalance':
        return () => turn++ % parallelism;
      case 'broadcast':
        return () => EVERY_LANE;
    }
  }
}

class ChainedContext implements TransformContext {
  readonly emit: Emitter['emit'];
  readonly emitTo: Emitter['emitTo'];

  constructor(
    private readonly chain: Chain,
    emitter: Emitter,
    private readonly slots: readonly number[],
  ) {
    this.emit = emitter.emit;
    this.emitTo = emitter.emitTo;
  }

  get timestamp(): number | undefined {
    return this.chain.effects.timestamp;
  }

  get watermark(): number {
    return this.chain.effects.watermarkOf(this.slots);
  }

  get nowMs(): number {
    return this.chain.effects.nowMs;
  }

  count(counter: string, amount?: number): void {
    this.chain.effects.count(counter, amount);
  }
}

/** A leap that the next record bears out counts before that record does, so honest gaps change no result. */
function judgeLeap(effects: Effects, slot: number, highestCredible: number): void {
  const leap = effects.leaps?.get(slot);
  if (leap === undefined) return;
  effects.setLeap(slot, undefined);
  if (leap <= highestCredible) effects.raiseWatermark(slot, leap);
  else effects.count('strayTimestamps');
}

/** Each branch gets a record of its own, so that one which changes it cannot disturb the others. */
function fanOut(receivers: readonly Receiver[], copy: (value: unknown) => unknown): Receiver {
  const [last, others] = [receivers.at(-1) as Receiver, receivers.slice(0, -1)];
  if (others.length === 0) return last;
  return (value) => {
    for (const receive of others) receive(copy(value));
    last(value);
  };
}

function checkedKey(key: unknown): string {
  const keyText = encodeKey(key);
  if (keyText.length <= MAX_KEY_LENGTH) return keyText;
  throw new BadRecordError(
    `A key has ${keyText.length} characters, and the limit is ${MAX_KEY_LENGTH}. Key by a hash of it instead.`,
  );
}
