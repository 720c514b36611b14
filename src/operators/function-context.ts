import { copyRecord } from '../codec/copy.js';
import { BadRecordError, JobDefinitionError } from '../errors.js';
import type { Collector, OnTimerContext, OutputTag, RecordContext, TimerService } from './contexts.js';
import { describeValue } from './fields.js';
import type { KeyedState, OperatorContext, StepContext, TaskInfo, TimeDomain } from './operator.js';
import type { StateScope } from './state/cells.js';
import { openState, type StateDescriptor, type StateKind } from './state/handles.js';

/** Keeps users' counters apart from the runtime's. */
export const USER_COUNTER_PREFIX = 'user:';

interface Step extends StepContext {
  emit(value: unknown, timestamp: number | undefined): void;
  emitTo(sideOutput: string, value: unknown, timestamp: number | undefined): void;
}

/**
 * What user code sees of the runtime. A task has one per function, pointed at each record in turn. Its methods are
 * bound, so that users can destructure it.
 */
export class FunctionContext<S extends Step = Step> implements RecordContext {
  readonly jobName: string;
  readonly subtaskIndex: number;
  readonly parallelism: number;
  timestamp: number | undefined;
  #step: S | undefined;

  constructor(task: TaskInfo) {
    this.jobName = task.job;
    this.subtaskIndex = task.subtaskIndex;
    this.parallelism = task.parallelism;
  }

  enter(step: S, timestamp: number | undefined): this {
    this.#step = step;
    this.timestamp = timestamp;
    return this;
  }

  get step(): S {
    if (this.#step) return this.#step;
    throw new JobDefinitionError(
      'State, timers and counters cannot be used in open(). Use them while handling a record or a timer.',
    );
  }

  get currentWatermark(): number {
    return this.step.watermark;
  }

  get currentProcessingTime(): number {
    return this.step.nowMs;
  }

  readonly count = (counter: string, amount = 1): void => {
    this.step.count(USER_COUNTER_PREFIX + counter, checkedAmount(counter, amount));
  };

  // Both copy, because the function may go on to use a record that an operator downstream has changed.
  readonly output = <T>(tag: OutputTag<T>, value: T): void => {
    this.step.emitTo(tag.id, copyRecord(value), this.timestamp);
  };

  readonly out: Collector<unknown> = { collect: (value) => this.step.emit(copyRecord(value), this.timestamp) };
}

export function checkedAmount(counter: string, amount: number): number {
  if (Number.isFinite(amount)) return amount;
  throw new BadRecordError(`Cannot add ${describeValue(amount)} to counter '${counter}'. Give a finite number.`);
}

/** Opens each descriptor's handle once. */
export function stateOpener(scope: StateScope): <S>(descriptor: StateDescriptor<S, StateKind>) => S {
  const handles = new WeakMap<object, unknown>();
  return <S>(descriptor: StateDescriptor<S, StateKind>): S => {
    if (!handles.has(descriptor)) handles.set(descriptor, openState(descriptor, scope));
    return handles.get(descriptor) as S;
  };
}

/** Timers in the namespace that is current at each call. */
export function timerServiceOf(context: { readonly step: OperatorContext }, namespace: () => string): TimerService {
  const timer = (action: 'register' | 'delete', domain: TimeDomain) => (time: number) => {
    if (typeof time !== 'number' || Number.isNaN(time)) {
      throw new BadRecordError(`Cannot ${action} a timer at ${describeValue(time)}. Give epoch milliseconds.`);
    }
    context.step.timers[action](domain, Math.ceil(time), namespace());
  };
  return {
    currentWatermark: () => context.step.watermark,
    currentProcessingTime: () => context.step.nowMs,
    registerEventTimeTimer: timer('register', 'event'),
    registerProcessingTimeTimer: timer('register', 'processing'),
    deleteEventTimeTimer: timer('delete', 'event'),
    deleteProcessingTimeTimer: timer('delete', 'processing'),
  };
}

export class KeyedFunctionContext extends FunctionContext<OperatorContext> implements OnTimerContext<unknown> {
  timeDomain: TimeDomain = 'event';
  readonly state = stateOpener(scopeOf(this, 'state'));
  readonly broadcastState = stateOpener(scopeOf(this, 'laneState'));
  readonly timerService = timerServiceOf(this, () => '');

  get key(): unknown {
    return this.step.key;
  }
}

function scopeOf(context: FunctionContext<OperatorContext>, store: 'state' | 'laneState'): StateScope {
  return {
    get step(): OperatorContext {
      return context.step;
    },
    get store(): KeyedState {
      return context.step[store];
    },
    storedName: (name) => name,
  };
}
