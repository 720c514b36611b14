import { setTimeout as sleep } from 'node:timers/promises';
import { copyRecord } from '../codec/copy.js';
import { BadRecordError, messageOf } from '../errors.js';
import type { RuntimeContext } from './contexts.js';
import { checkedAmount, FunctionContext } from './function-context.js';
import type { Operator, OperatorContext, StreamEvent, TaskInfo } from './operator.js';
import { instantiate, type UserFunction } from './user-function.js';

/**
 * What an async function knows.
 *
 * @example
 * stream.mapAsync(async (url, { signal }) => (await fetch(url, { signal })).status);
 */
export interface AsyncContext extends RuntimeContext {
  readonly timestamp: number | undefined;
  /** Aborted when the call times out. */
  readonly signal: AbortSignal;
  /** 1 for the first call. */
  readonly attempt: number;
}

export interface AsyncMapSpec {
  readonly fn: UserFunction<'mapAsync'>;
  readonly concurrency: number;
  readonly timeoutMs: number;
  readonly retries: number;
  readonly retryDelayMs: number;
  readonly onFailure: 'dead-letter' | 'retry-batch';
  readonly lookups: readonly { close?(): Promise<void> }[];
}

const MAX_BACKOFF_FACTOR = 32;

type Outcome = { readonly result: unknown; readonly counts: [string, number][] } | { readonly error: unknown };

/** Makes a batch's calls before the step, and emits their results in the records' order. */
export class AsyncMapOperator implements Operator {
  private readonly fn: UserFunction<'mapAsync'>;
  private readonly context: FunctionContext;
  private readonly outcomes = new WeakMap<StreamEvent, Outcome>();

  constructor(
    private readonly spec: AsyncMapSpec,
    task: TaskInfo,
  ) {
    this.fn = instantiate(spec.fn);
    this.context = new FunctionContext(task);
  }

  open(): void | Promise<void> {
    return this.fn.open?.(this.context);
  }

  async close(): Promise<void> {
    await this.fn.close?.();
    for (const lookup of this.spec.lookups) await lookup.close?.();
  }

  async prepare(events: readonly StreamEvent[]): Promise<void> {
    const waiting = events.filter((event) => !this.outcomes.has(event)).reverse();
    let outage: Error | undefined;
    const work = async (): Promise<void> => {
      for (let event = waiting.pop(); event && !outage; event = waiting.pop()) {
        const outcome = await this.callWithRetries(event);
        if ('error' in outcome && this.spec.onFailure === 'retry-batch' && !(outcome.error instanceof BadRecordError)) {
          outage = new Error(`mapAsync failed: ${messageOf(outcome.error)}`, { cause: outcome.error });
        } else {
          this.outcomes.set(event, outcome);
        }
      }
    };
    await Promise.all(Array.from({ length: Math.min(this.spec.concurrency, waiting.length) }, work));
    if (outage) throw outage;
  }

  process(event: StreamEvent, step: OperatorContext): void {
    const outcome = this.outcomes.get(event) as Outcome;
    if ('error' in outcome) throw outcome.error;
    const context = this.context.enter(step, event.timestamp);
    for (const [counter, amount] of outcome.counts) context.count(counter, amount);
    context.out.collect(outcome.result);
  }

  private async callWithRetries(event: StreamEvent): Promise<Outcome> {
    const { retries, retryDelayMs } = this.spec;
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.call(event, attempt);
      } catch (error) {
        if (attempt > retries || error instanceof BadRecordError) return { error };
      }
      if (retryDelayMs > 0) await sleep(retryDelayMs * Math.min(2 ** (attempt - 1), MAX_BACKOFF_FACTOR));
    }
  }

  private async call({ value, timestamp }: StreamEvent, attempt: number): Promise<Outcome> {
    const { timeoutMs } = this.spec;
    const { jobName, subtaskIndex, parallelism } = this.context;
    const controller = new AbortController();
    // Counts wait for the step, so that only the call whose result is committed is counted.
    const counts: [string, number][] = [];
    const count = (counter: string, amount = 1): void => void counts.push([counter, checkedAmount(counter, amount)]);
    const { signal } = controller;
    const context: AsyncContext = { jobName, subtaskIndex, parallelism, timestamp, attempt, signal, count };
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => {
        const error = new Error(`The call took longer than its timeout of ${timeoutMs} ms.`);
        reject(error);
        controller.abort(error);
      }, timeoutMs);
    });
    try {
      return { result: await Promise.race([this.fn.mapAsync(copyRecord(value), context), timeout]), counts };
    } finally {
      clearTimeout(timer);
    }
  }
}
