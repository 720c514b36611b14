import { JobDefinitionError } from '../../errors.js';
import type { KeyedContext } from '../contexts.js';
import { KeyedFunctionContext, stateOpener, timerServiceOf } from '../function-context.js';
import type { KeyedState, OperatorContext, TaskInfo, TimeDomain } from '../operator.js';
import type { StateScope } from '../state/cells.js';
import { cellsOf, type StateDefinition, type StateDescriptor } from '../state/handles.js';
import { type Invoke, instantiate, type UserFunction } from '../user-function.js';
import type { TriggerMergeContext } from './trigger.js';
import { GLOBAL_PANE, type Pane, type TimeWindow } from './window.js';

/**
 * What a window function knows. `state` is the key's, and outlives the window.
 *
 * @example
 * windowed.apply((clicks, { key, window }) => ({ user: key, until: window.end, clicks: clicks.length }));
 */
export interface WindowContext<K> extends KeyedContext<K> {
  readonly window: TimeWindow;
  /** State that lasts from one firing of this window to the next, and is freed with it. */
  windowState<S>(descriptor: StateDescriptor<S>): S;
}

/** A user's window function, and how to call it. */
export interface WindowFunction {
  readonly fn: UserFunction<'process'>;
  readonly invoke: Invoke<'process'>;
}

/** Lists the states that a window has written, so that they can be freed with it. */
const indexOf = (pane: Pane): string => `x${pane.id}`;

/** State that belongs to one window. `owner` keeps the trigger's apart from the window function's. */
class PaneScope implements StateScope {
  constructor(
    private readonly at: { readonly step: OperatorContext; readonly pane: Pane },
    private readonly owner: 'trigger' | 'function',
  ) {}

  get step(): OperatorContext {
    return this.at.step;
  }

  get store(): KeyedState {
    return this.at.step.state;
  }

  storedName(name: string, writing: boolean): string {
    const { pane } = this.at;
    const stored = `${this.owner === 'trigger' ? 't' : 'f'}${pane.id}/${name}`;
    if (writing && !this.store.has(indexOf(pane), stored)) this.store.set(indexOf(pane), stored, true);
    return stored;
  }
}

export function freePaneState(pane: Pane, state: KeyedState): void {
  const index = indexOf(pane);
  if (state.size(index) === 0) return;
  for (const name of state.entries(index)) state.clear(name);
  state.clear(index);
}

class WindowFunctionContext extends KeyedFunctionContext implements WindowContext<unknown> {
  pane = GLOBAL_PANE;
  readonly windowState = stateOpener(new PaneScope(this, 'function'));

  get window(): TimeWindow {
    return this.pane.window;
  }
}

/** Emits windows' results, through the user's window function if there is one. */
export class WindowOutput {
  private readonly function: WindowFunction | undefined;
  private readonly context: WindowFunctionContext;

  constructor(windowFunction: WindowFunction | undefined, task: TaskInfo) {
    this.function = windowFunction && { ...windowFunction, fn: instantiate(windowFunction.fn) };
    this.context = new WindowFunctionContext(task);
  }

  open(): void | Promise<void> {
    return this.function?.fn.open?.(this.context);
  }

  close(): void | Promise<void> {
    return this.function?.fn.close?.();
  }

  emit(contents: unknown, pane: Pane, timestamp: number | undefined, step: OperatorContext): void {
    if (this.function) {
      this.context.pane = pane;
      this.function.invoke(this.function.fn, contents, this.context.enter(step, timestamp));
    } else {
      step.emit(contents, timestamp);
    }
  }
}

/** Points one trigger context at each window in turn. */
export class TriggerCursor {
  step!: OperatorContext;
  pane = GLOBAL_PANE;
  private merged: readonly Pane[] = [];
  private readonly scope = new PaneScope(this, 'trigger');
  private readonly context: TriggerMergeContext;

  constructor(timeDomain: TimeDomain | undefined) {
    this.context = {
      ...timerServiceOf(this, () => this.pane.id),
      timeDomain,
      state: stateOpener(this.scope),
      mergeState: (descriptor) => this.mergeState(descriptor as StateDefinition),
    };
  }

  at(pane: Pane, step: OperatorContext, merged: readonly Pane[] = []): TriggerMergeContext {
    this.pane = pane;
    this.step = step;
    this.merged = merged;
    return this.context;
  }

  private mergeState(definition: StateDefinition): void {
    const merge = definition.aggregator?.merge;
    if (!merge && definition.kind !== 'list') {
      throw new JobDefinitionError(
        `State '${definition.name}' cannot be merged. Use list or reducing state, or an aggregate that has merge.`,
      );
    }
    const target = cellsOf(definition, this.scope);
    for (const pane of this.merged) {
      const source = cellsOf(definition, new PaneScope({ step: this.step, pane }, 'trigger'));
      for (const entry of source.entries()) {
        const value = source.get(entry);
        if (merge) target.set('', target.has('') ? merge(target.get(''), value) : value);
        else target.append(value);
      }
      source.clear();
    }
  }
}
