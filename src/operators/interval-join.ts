import { copyRecord } from '../codec/copy.js';
import { fromSortable, sortableNumber } from '../codec/sortable.js';
import { FunctionContext } from './function-context.js';
import type { KeyedState, Operator, OperatorContext, StreamEvent, TaskInfo, Timer } from './operator.js';
import { nextEntry } from './state/list-entries.js';
import { instantiate, settled, type UserFunction } from './user-function.js';
import { eventTimeOf, refuseLate } from './window/window.js';

export interface IntervalJoinSpec {
  /** A pair matches when left + lower <= right <= left + upper. */
  readonly lowerMs: number;
  readonly upperMs: number;
  readonly lateOutputs: readonly [left: string | undefined, right: string | undefined];
  readonly fn: UserFunction<'processElement'>;
}

/** Each side's map lists its timestamps. The records of one timestamp are a list named by the side and the time. */
const [LEFT, RIGHT] = ['l', 'r'];

class JoinContext extends FunctionContext<OperatorContext> {
  leftTimestamp = 0;
  rightTimestamp = 0;

  get key(): unknown {
    return this.step.key;
  }
}

/** Joins two keyed streams' records whose timestamps lie within an interval of each other. */
export class IntervalJoinOperator implements Operator {
  private readonly fn: UserFunction<'processElement'>;
  private readonly context: JoinContext;

  constructor(
    private readonly spec: IntervalJoinSpec,
    task: TaskInfo,
  ) {
    this.fn = instantiate(spec.fn);
    this.context = new JoinContext(task);
  }

  open(): void | Promise<void> {
    return this.fn.open?.(this.context);
  }

  close(): void | Promise<void> {
    return this.fn.close?.();
  }

  process(event: StreamEvent, step: OperatorContext): void {
    const time = eventTimeOf(event);
    if (time < step.watermark) {
      refuseLate(event, this.spec.lateOutputs[event.input], step);
      return;
    }
    const { lowerMs, upperMs } = this.spec;
    const isLeft = event.input === 0;
    this.store(isLeft ? LEFT : RIGHT, time, event.value, step);
    const matches = isLeft
      ? between(step.state, RIGHT, time + lowerMs, time + upperMs)
      : between(step.state, LEFT, time - upperMs, time - lowerMs);
    for (const [otherTime, other] of matches) {
      const own = copyRecord(event.value);
      const context = this.context.enter(step, Math.max(time, otherTime));
      [context.leftTimestamp, context.rightTimestamp] = isLeft ? [time, otherTime] : [otherTime, time];
      settled(this.fn.processElement(isLeft ? own : other, isLeft ? other : own, context, context.out));
    }
  }

  onTimer({ time, namespace: side }: Timer, { state }: OperatorContext): void {
    const entry = sortableNumber(time - this.retentionMs(side));
    state.clear(side + entry);
    state.delete(side, entry);
  }

  private store(side: string, time: number, value: unknown, { state, timers }: OperatorContext): void {
    const entry = sortableNumber(time);
    state.set(side + entry, nextEntry(state, side + entry), value);
    if (state.has(side, entry)) return;
    state.set(side, entry, true);
    timers.register('event', time + this.retentionMs(side), side);
  }

  private retentionMs(side: string): number {
    return Math.max(side === LEFT ? this.spec.upperMs : -this.spec.lowerMs, 0);
  }
}

function* between(state: KeyedState, side: string, from: number, to: number): Iterable<[number, unknown]> {
  const [first, last] = [sortableNumber(from), sortableNumber(to)];
  for (const entry of state.entries(side)) {
    if (entry > last) return;
    if (entry < first) continue;
    for (const item of state.entries(side + entry)) yield [fromSortable(entry), state.get(side + entry, item)];
  }
}
