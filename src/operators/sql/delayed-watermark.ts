import type { Operator, OperatorContext, StreamEvent, Timer } from '../operator.js';

/**
 * Runs an operator behind the watermark. An interval join emits rows that are older than its watermark by up to the
 * interval, and the operators after it must not take those for late.
 */
export class DelayedWatermark implements Operator {
  constructor(
    private readonly operator: Operator,
    private readonly delayMs: number,
  ) {}

  process(event: StreamEvent, context: OperatorContext): void {
    this.operator.process(event, this.delay(context));
  }

  onTimer(timer: Timer, context: OperatorContext): void {
    this.operator.onTimer?.(this.asRegistered(timer), this.delay(context));
  }

  onTimerFailure(timer: Timer, context: OperatorContext): void {
    this.operator.onTimerFailure?.(this.asRegistered(timer), this.delay(context));
  }

  private asRegistered(timer: Timer): Timer {
    return timer.domain === 'event' ? { ...timer, time: timer.time - this.delayMs } : timer;
  }

  private delay(context: OperatorContext): OperatorContext {
    const { timers } = context;
    const later = (domain: Timer['domain'], time: number): number => (domain === 'event' ? time + this.delayMs : time);
    return {
      watermark: context.watermark - this.delayMs,
      nowMs: context.nowMs,
      key: context.key,
      state: context.state,
      laneState: context.laneState,
      timers: {
        register: (domain, time, namespace) => timers.register(domain, later(domain, time), namespace),
        delete: (domain, time, namespace) => timers.delete(domain, later(domain, time), namespace),
      },
      count: (counter, amount) => context.count(counter, amount),
      emit: (value, timestamp) => context.emit(value, timestamp),
      emitTo: (sideOutput, value, timestamp) => context.emitTo(sideOutput, value, timestamp),
    };
  }
}
