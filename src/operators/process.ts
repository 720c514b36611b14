import { BadRecordError } from '../errors.js';
import { KeyedFunctionContext } from './function-context.js';
import type { Operator, OperatorContext, StreamEvent, TaskInfo, Timer } from './operator.js';
import { isSweep, sweep } from './state/cells.js';
import { type Invoke, instantiate, type Method, settled, type UserFunction } from './user-function.js';

/** Runs a user's function with state and timers, on one input or several. */
export class ProcessOperator<Name extends string> implements Operator {
  private readonly fn: UserFunction<Name> & { onTimer?: Method };
  private readonly context: KeyedFunctionContext;

  constructor(
    fn: UserFunction<Name>,
    private readonly invokeByInput: readonly Invoke<Name>[],
    task: TaskInfo,
  ) {
    this.fn = instantiate(fn);
    this.context = new KeyedFunctionContext(task);
  }

  open(): void | Promise<void> {
    return this.fn.open?.(this.context);
  }

  close(): void | Promise<void> {
    return this.fn.close?.();
  }

  process({ input, value, timestamp }: StreamEvent, step: OperatorContext): void {
    (this.invokeByInput[input] as Invoke<Name>)(this.fn, value, this.context.enter(step, timestamp));
  }

  onTimer(timer: Timer, step: OperatorContext): void {
    if (isSweep(timer)) {
      sweep(timer, step);
      return;
    }
    if (!this.fn.onTimer) {
      throw new BadRecordError(
        'A timer fired, but the function has no onTimer. Give process() an object that has one.',
      );
    }
    this.context.enter(step, timestampOf(timer)).timeDomain = timer.domain;
    settled(this.fn.onTimer(timer.time, this.context, this.context.out));
  }
}

/** The event time of what a timer emits. */
export function timestampOf(timer: Timer): number | undefined {
  return timer.domain === 'event' && Number.isSafeInteger(timer.time) ? timer.time : undefined;
}
