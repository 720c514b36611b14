import { copyRecord } from '../../codec/copy.js';
import { type Aggregator, accumulate } from '../aggregator.js';
import type { KeyedState } from '../operator.js';
import { closeGaps, nextEntry } from '../state/list-entries.js';
import type { Evictor, WindowElement } from './trigger.js';
import type { TimeWindow } from './window.js';

/** How one key's windows hold their records. `id` names one window's share. */
export interface WindowContents {
  /** Returns whether the window was empty. */
  add(state: KeyedState, id: string, value: unknown, timestamp: number | undefined): boolean;
  /** Passes what the window holds to `emit`, unless it is empty. */
  fire(state: KeyedState, id: string, window: TimeWindow, emit: (contents: unknown) => void): void;
  /** Moves one window's records to the end of another's. */
  merge(state: KeyedState, target: string, source: string): void;
  clear(state: KeyedState, id: string): void;
}

const ACCUMULATORS = 'a';

/** One accumulator per window. */
export class AccumulatedContents implements WindowContents {
  constructor(private readonly aggregator: Aggregator) {}

  add(state: KeyedState, id: string, value: unknown): boolean {
    return accumulate(this.aggregator, state, ACCUMULATORS, id, value);
  }

  fire(state: KeyedState, id: string, _window: TimeWindow, emit: (contents: unknown) => void): void {
    if (state.has(ACCUMULATORS, id)) emit(this.aggregator.result(state.get(ACCUMULATORS, id)));
  }

  merge(state: KeyedState, target: string, source: string): void {
    if (!state.has(ACCUMULATORS, source)) return;
    const moved = state.get(ACCUMULATORS, source);
    const merged = state.has(ACCUMULATORS, target)
      ? this.aggregator.merge?.(state.get(ACCUMULATORS, target), moved)
      : moved;
    state.set(ACCUMULATORS, target, merged);
    state.delete(ACCUMULATORS, source);
  }

  clear(state: KeyedState, id: string): void {
    state.delete(ACCUMULATORS, id);
  }
}

const bufferOf = (id: string): string => `b${id}`;

/** Every record, in order of arrival. */
export class BufferedContents implements WindowContents {
  add(state: KeyedState, id: string, stored: unknown, _timestamp: number | undefined): boolean {
    const buffer = bufferOf(id);
    state.set(buffer, nextEntry(state, buffer), stored);
    return state.size(buffer) === 1;
  }

  fire(state: KeyedState, id: string, _window: TimeWindow, emit: (contents: unknown) => void): void {
    const buffer = bufferOf(id);
    if (state.size(buffer) > 0) emit(state.entries(buffer).map((entry) => state.get(buffer, entry)));
  }

  merge(state: KeyedState, target: string, source: string): void {
    const [to, from] = [bufferOf(target), bufferOf(source)];
    for (const entry of state.entries(from)) state.set(to, nextEntry(state, to), state.peek(from, entry));
    state.clear(from);
  }

  clear(state: KeyedState, id: string): void {
    state.clear(bufferOf(id));
  }
}

interface StoredElement extends WindowElement<unknown> {
  readonly entry: string;
}

/** Every record with its timestamp, for an evictor to choose from. An aggregate is worked out at each firing. */
export class EvictingContents extends BufferedContents {
  constructor(
    private readonly evictor: Evictor,
    private readonly aggregator: Aggregator | undefined,
  ) {
    super();
  }

  override add(state: KeyedState, id: string, value: unknown, timestamp: number | undefined): boolean {
    // A record that the aggregate cannot take is refused now, or it would take its whole window with it.
    if (this.aggregator?.builtIn) this.aggregator.first(value);
    return super.add(state, id, [value, timestamp], timestamp);
  }

  override fire(state: KeyedState, id: string, window: TimeWindow, emit: (contents: unknown) => void): void {
    const buffer = bufferOf(id);
    const all = state.entries(buffer).map((entry): StoredElement => {
      const [value, timestamp] = state.get(buffer, entry) as [unknown, number | undefined];
      return { value, timestamp, entry };
    });
    if (all.length === 0) return;
    const shown = this.evictor.evictBefore?.(all, window) ?? all;
    this.emitResult(
      shown.map(({ value }) => (this.evictor.evictAfter ? copyRecord(value) : value)),
      emit,
    );
    const kept = new Set((this.evictor.evictAfter?.(shown, window) ?? shown).map(({ entry }) => entry));
    for (const entry of state.entries(buffer)) if (!kept.has(entry)) state.delete(buffer, entry);
    if (kept.size < all.length) closeGaps(state, buffer);
  }

  private emitResult(values: unknown[], emit: (contents: unknown) => void): void {
    const { aggregator } = this;
    if (!aggregator) emit(values);
    else if (values.length > 0) {
      const first = aggregator.first(values[0]);
      emit(aggregator.result(values.slice(1).reduce((total, value) => aggregator.add(total, value), first)));
    }
  }
}
