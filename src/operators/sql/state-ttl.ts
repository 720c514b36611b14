import type { KeyedState, MiniBatch, Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';

/** An operator whose state for a key would otherwise last for ever. */
export interface ExpiringOperator extends Operator {
  clear(state: KeyedState): void;
  /** Drops what has expired from a key that is still in use. */
  sweep?(context: OperatorContext): void;
}

const TTL = 'ttl';

/** Forgets a key once no row has come for it in `ttlMs` of processing time. */
export class StateTtl implements Operator {
  readonly miniBatch: MiniBatch | undefined;

  constructor(
    private readonly operator: ExpiringOperator,
    private readonly ttlMs: number,
  ) {
    const { miniBatch } = operator;
    this.miniBatch = miniBatch && {
      size: miniBatch.size,
      process: (events, context) => {
        this.touch(context);
        miniBatch.process(events, context);
      },
    };
  }

  process(event: StreamEvent, context: OperatorContext): void {
    this.touch(context);
    this.operator.process(event, context);
  }

  onTimer(timer: Timer, context: OperatorContext): void {
    if (timer.namespace !== TTL) {
      this.operator.onTimer?.(timer, context);
      return;
    }
    const expiresMs = (context.state.peek(TTL, '') as number) + this.ttlMs;
    if (expiresMs > context.nowMs) {
      this.operator.sweep?.(context);
      context.timers.register('processing', expiresMs, TTL);
    } else {
      this.operator.clear(context.state);
      context.state.clear(TTL);
    }
  }

  onTimerFailure(timer: Timer, context: OperatorContext): void {
    if (timer.namespace !== TTL) this.operator.onTimerFailure?.(timer, context);
  }

  private touch({ state, nowMs, timers }: OperatorContext): void {
    const lastMs = state.peek(TTL, '') as number | undefined;
    if (lastMs === undefined) timers.register('processing', nowMs + this.ttlMs, TTL);
    else if (lastMs + this.ttlMs <= nowMs) this.operator.clear(state);
    if (lastMs !== nowMs) state.set(TTL, '', nowMs);
  }
}
