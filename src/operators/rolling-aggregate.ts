import { type Aggregator, accumulate } from './aggregator.js';
import type { Operator, OperatorContext, StreamEvent, Timer } from './operator.js';

const ACCUMULATOR = 'a';

/** One accumulator per key. It emits after every record or, in batch mode, once at the end of input. */
export class RollingAggregateOperator implements Operator {
  constructor(
    private readonly aggregator: Aggregator,
    private readonly finalOnly: boolean,
  ) {}

  process({ value, timestamp }: StreamEvent, context: OperatorContext): void {
    const isNew = accumulate(this.aggregator, context.state, ACCUMULATOR, '', value);
    if (!this.finalOnly) this.emit(context, timestamp);
    else if (isNew) context.timers.register('event', Number.POSITIVE_INFINITY, '');
  }

  onTimer(_timer: Timer, context: OperatorContext): void {
    this.emit(context, undefined);
    context.state.clear(ACCUMULATOR);
  }

  onTimerFailure(_timer: Timer, context: OperatorContext): void {
    context.state.clear(ACCUMULATOR);
  }

  private emit(context: OperatorContext, timestamp: number | undefined): void {
    context.emit(this.aggregator.result(context.state.get(ACCUMULATOR, '')), timestamp);
  }
}
