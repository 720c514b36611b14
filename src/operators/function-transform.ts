import { FunctionContext } from './function-context.js';
import type { TaskInfo, Transform, TransformContext } from './operator.js';
import { type Invoke, instantiate, type UserFunction } from './user-function.js';

/** Runs a user's function that has no state. */
export class FunctionTransform<Name extends string> implements Transform {
  private readonly fn: UserFunction<Name>;
  private readonly context: FunctionContext;

  constructor(
    fn: UserFunction<Name>,
    private readonly invoke: Invoke<Name>,
    task: TaskInfo,
  ) {
    this.fn = instantiate(fn);
    this.context = new FunctionContext(task);
  }

  open(): void | Promise<void> {
    return this.fn.open?.(this.context);
  }

  close(): void | Promise<void> {
    return this.fn.close?.();
  }

  process(value: unknown, step: TransformContext): void {
    this.invoke(this.fn, value, this.context.enter(step, step.timestamp));
  }
}
