import { copyRecord } from '../../codec/copy.js';
import { BadRecordError } from '../../errors.js';
import type { Aggregator } from '../aggregator.js';
import { describeValue } from '../fields.js';
import type { Operator, OperatorContext, StreamEvent, TaskInfo, TimeDomain, Timer } from '../operator.js';
import { timestampOf } from '../process.js';
import { isSweep, sweep } from '../state/cells.js';
import { AccumulatedContents, BufferedContents, EvictingContents, type WindowContents } from './contents.js';
import type { Evictor, Trigger, TriggerResult } from './trigger.js';
import {
  type AssignPanes,
  completionTime,
  eventTimeOf,
  GLOBAL_PANE,
  type Pane,
  paneAssigner,
  paneById,
  paneOf,
  refuseLate,
  type WindowAssigner,
} from './window.js';
import { freePaneState, TriggerCursor, type WindowFunction, WindowOutput } from './window-context.js';

export interface WindowSpec {
  readonly assigner: WindowAssigner;
  /** Left out, a window fires when it is complete, and again for each record within the allowed lateness. */
  readonly trigger?: Trigger;
  readonly evictor?: Evictor;
  readonly allowedLatenessMs: number;
  readonly lateOutput?: string;
  readonly aggregator?: Aggregator;
  readonly function?: WindowFunction;
}

/** By a session's id, the id that its contents are stored under. They stay put while the session grows. */
const SESSIONS = 's';

/** Any window, with any trigger and evictor. */
export class WindowOperator implements Operator {
  private readonly assign: AssignPanes;
  private readonly contents: WindowContents;
  private readonly output: WindowOutput;
  private readonly cursor: TriggerCursor;
  private readonly domain: TimeDomain;
  /** Whether user code could change a record that is still needed. */
  private readonly copiesRecords: boolean;

  constructor(
    private readonly spec: WindowSpec,
    task: TaskInfo,
  ) {
    const { assigner, aggregator, evictor, trigger } = spec;
    this.assign = paneAssigner(assigner);
    if (evictor) this.contents = new EvictingContents(evictor, aggregator);
    else this.contents = aggregator ? new AccumulatedContents(aggregator) : new BufferedContents();
    this.output = new WindowOutput(spec.function, task);
    this.cursor = new TriggerCursor(assigner.time);
    this.domain = assigner.time ?? 'event';
    const overlaps = assigner.kind === 'grid' && assigner.slideMs < assigner.sizeMs;
    const aggregatesInUserCode = aggregator?.builtIn === false;
    this.copiesRecords = trigger ? overlaps || aggregatesInUserCode : overlaps && aggregatesInUserCode;
  }

  open(): void | Promise<void> {
    return this.output.open();
  }

  close(): void | Promise<void> {
    return this.output.close();
  }

  process(event: StreamEvent, context: OperatorContext): void {
    const { assigner, allowedLatenessMs, lateOutput } = this.spec;
    const time = assigner.time === 'event' ? eventTimeOf(event) : context.nowMs;
    let taken = false;
    for (const assigned of this.assign(event.value, time)) {
      const pane = assigner.kind === 'session' ? this.joinSession(assigned, context) : assigned;
      if (this.hasExpired(pane, context)) continue;
      taken = true;
      this.add(event, pane, context);
    }
    if (!taken && assigner.time === 'event' && time + allowedLatenessMs <= context.watermark) {
      refuseLate(event, lateOutput, context);
    }
  }

  onTimer(timer: Timer, context: OperatorContext): void {
    if (isSweep(timer)) {
      sweep(timer, context);
      return;
    }
    const pane = paneById(timer.namespace);
    if (this.contentsId(pane, context) === undefined) return;
    this.obey(this.resultOfTimer(timer, pane, context), pane, timestampOf(timer), context);
    if (!this.isExpiry(timer, pane)) return;
    this.spec.trigger?.clear?.(pane.window, this.cursor.at(pane, context));
    this.free(pane, context);
  }

  onTimerFailure(timer: Timer, context: OperatorContext): void {
    if (isSweep(timer)) return;
    const pane = paneById(timer.namespace);
    if (this.isExpiry(timer, pane)) this.free(pane, context);
  }

  private add({ value, timestamp }: StreamEvent, pane: Pane, context: OperatorContext): void {
    const { trigger, assigner } = this.spec;
    const id = this.contentsId(pane, context) as string;
    const isNew = this.contents.add(context.state, id, this.copiesRecords ? copyRecord(value) : value, timestamp);
    if (isNew && assigner.kind !== 'session') this.setTimers('register', pane, context);
    if (trigger) {
      const shown = this.copiesRecords ? copyRecord(value) : value;
      this.obey(
        trigger.onElement(shown, timestamp, pane.window, this.cursor.at(pane, context)),
        pane,
        timestamp,
        context,
      );
    } else if (assigner.time === 'event' && pane.window.end - 1 <= context.watermark) {
      this.obey('fire', pane, timestamp, context);
    }
  }

  private resultOfTimer({ domain, time }: Timer, pane: Pane, context: OperatorContext): TriggerResult {
    const { trigger } = this.spec;
    if (!trigger) return time === completionTime(pane.window, domain) ? 'fire' : 'continue';
    const callback = domain === 'event' ? trigger.onEventTime : trigger.onProcessingTime;
    return callback ? callback.call(trigger, time, pane.window, this.cursor.at(pane, context)) : 'continue';
  }

  /** The global window has no end, so its results take `causeTimestamp`, the time of the record or timer. */
  private obey(result: TriggerResult, pane: Pane, causeTimestamp: number | undefined, context: OperatorContext): void {
    if (result === 'continue') return;
    if (result !== 'fire' && result !== 'purge' && result !== 'fire-and-purge') {
      throw new BadRecordError(
        `The trigger returned ${describeValue(result)}. Return 'continue', 'fire', 'purge' or 'fire-and-purge'.`,
      );
    }
    const id = this.contentsId(pane, context) as string;
    if (result !== 'purge') {
      const timestamp = pane === GLOBAL_PANE ? causeTimestamp : pane.window.end - 1;
      this.contents.fire(context.state, id, pane.window, (contents) =>
        this.output.emit(contents, pane, timestamp, context),
      );
    }
    if (result !== 'fire') this.contents.clear(context.state, id);
  }

  /** Merges a record's own window with the sessions that it touches, and returns the outcome. */
  private joinSession(own: Pane, context: OperatorContext): Pane {
    const { state } = context;
    const touched = state
      .entries(SESSIONS)
      .map(paneById)
      .filter(({ window }) => window.start <= own.window.end && own.window.start <= window.end)
      .sort((a, b) => a.window.start - b.window.start);
    const [first, last] = [touched[0], touched.at(-1)];
    if (!first || !last) {
      if (this.hasExpired(own, context)) return own;
      state.set(SESSIONS, own.id, own.id);
      this.setTimers('register', own, context);
      return own;
    }
    const merged = paneOf(Math.min(first.window.start, own.window.start), Math.max(last.window.end, own.window.end));
    if (merged.id !== first.id) this.mergeSessions(touched, merged, context);
    return merged;
  }

  private mergeSessions(sessions: readonly Pane[], merged: Pane, context: OperatorContext): void {
    const { state } = context;
    const { trigger } = this.spec;
    const [target, ...sources] = sessions.map((pane) => state.peek(SESSIONS, pane.id)) as [string, ...string[]];
    for (const source of sources) this.contents.merge(state, target, source);
    trigger?.onMerge?.(merged.window, this.cursor.at(merged, context, sessions));
    for (const pane of sessions) {
      trigger?.clear?.(pane.window, this.cursor.at(pane, context));
      this.setTimers('delete', pane, context);
      freePaneState(pane, state);
      state.delete(SESSIONS, pane.id);
    }
    state.set(SESSIONS, merged.id, target);
    this.setTimers('register', merged, context);
  }

  private setTimers(action: 'register' | 'delete', pane: Pane, { timers, watermark }: OperatorContext): void {
    const { trigger, allowedLatenessMs } = this.spec;
    if (pane === GLOBAL_PANE) return;
    timers[action](this.domain, this.expiryTime(pane), pane.id);
    if (!trigger && allowedLatenessMs > 0 && pane.window.end - 1 > watermark) {
      timers[action]('event', pane.window.end - 1, pane.id);
    }
  }

  private contentsId(pane: Pane, { state }: OperatorContext): string | undefined {
    return this.spec.assigner.kind === 'session' ? (state.peek(SESSIONS, pane.id) as string | undefined) : pane.id;
  }

  private expiryTime(pane: Pane): number {
    return completionTime(pane.window, this.domain) + this.spec.allowedLatenessMs;
  }

  private hasExpired(pane: Pane, context: OperatorContext): boolean {
    return this.spec.assigner.time === 'event' && this.expiryTime(pane) <= context.watermark;
  }

  private isExpiry(timer: Timer, pane: Pane): boolean {
    return timer.domain === this.domain && timer.time === this.expiryTime(pane);
  }

  private free(pane: Pane, context: OperatorContext): void {
    const id = this.contentsId(pane, context);
    if (id !== undefined) this.contents.clear(context.state, id);
    if (this.spec.trigger || this.spec.function) freePaneState(pane, context.state);
    if (this.spec.assigner.kind === 'session') context.state.delete(SESSIONS, pane.id);
  }
}
