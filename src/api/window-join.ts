import { copyRecord } from '../codec/copy.js';
import type { Duration } from '../duration.js';
import type { Collector } from '../operators/contexts.js';
import { settled, userFunction } from '../operators/user-function.js';
import type { Evictor, Trigger } from '../operators/window/trigger.js';
import type { WindowAssigner } from '../operators/window/window.js';
import type { WindowContext } from '../operators/window/window-context.js';
import { type Sided, sidedUnion } from './connected-streams.js';
import type { DataStream } from './data-stream.js';
import type { Flow } from './graph-builder.js';
import { type Keying, type KeyOf, type KeySelector, keyingOf, type MatchingKey } from './keys.js';
import { type WindowedStream, windowed } from './windowed-stream.js';
import { globalWindow } from './windows.js';

type Kind = 'join' | 'coGroup';

/** A join's function gets one record of a side at a time, and a coGroup's gets them all. */
type Side<T, Of extends Kind> = Of extends 'join' ? T : T[];

/**
 * A join or coGroup that has yet to get its keys.
 *
 * @example
 * orders.join(payments).where('id').equalTo('orderId');
 */
export class JoinedStreams<L, R, Of extends Kind> {
  constructor(
    private readonly kind: Of,
    private readonly left: Flow,
    private readonly right: Flow,
  ) {}

  /**
   * Gives the left stream's key. `equalTo` then gives the right's.
   *
   * @example
   * orders.join(payments).where('id').equalTo('orderId');
   */
  where<const S extends KeySelector<L>>(
    leftKey: S,
  ): { equalTo(rightKey: MatchingKey<R, KeyOf<L, S>>): KeyedJoin<L, R, KeyOf<L, S>, Of> } {
    return {
      equalTo: (rightKey) => {
        const bySide = [keyingOf([leftKey], 'where'), keyingOf([rightKey], 'equalTo')] as const;
        const keying: Keying = {
          kind: 'key',
          description: `${bySide[0].description} with ${bySide[1].description}`,
          keyOf: (sided) => bySide[(sided as Sided)[0]].keyOf((sided as Sided)[1]),
        };
        const flow = { graph: this.left.graph, edges: sidedUnion(this.kind, this.left, this.right) };
        return new KeyedJoin(this.kind, flow, keying);
      },
    };
  }
}

abstract class JoinFunctions<L, R, K, Of extends Kind> {
  constructor(protected readonly kind: Of) {}

  protected abstract windows(): WindowedStream<Sided, K>;

  /**
   * Turns each pair of a join, or each key's two groups of a coGroup, into one result.
   *
   * @example
   * paid.apply((order, payment) => ({ ...order, ...payment }));
   */
  apply<U>(fn: (left: Side<L, Of>, right: Side<R, Of>, context: WindowContext<K>) => U): DataStream<U> {
    userFunction(fn, 'apply', 'join');
    return this.process<U>((left, right, context, out) => out.collect(settled(fn(left, right, context))));
  }

  /**
   * As `apply`, with any number of results.
   *
   * @example
   * paid.process<string>((order, _payment, _context, out) => out.collect(order.id));
   */
  process<U>(
    fn: (left: Side<L, Of>, right: Side<R, Of>, context: WindowContext<K>, out: Collector<U>) => void,
  ): DataStream<U> {
    const { join } = userFunction(fn, 'process', 'join');
    return this.windows().process<U>((records, context, out) => {
      const groups: [unknown[], unknown[]] = [[], []];
      for (const [side, value] of records) groups[side].push(value);
      if (this.kind === 'coGroup') {
        settled(join(...groups, context, out));
        return;
      }
      for (const left of groups[0]) {
        for (const right of groups[1]) settled(join(copyRecord(left), copyRecord(right), context, out));
      }
    });
  }
}

/**
 * A join or coGroup with its keys. A stream needs a window next; a batch may go straight to the function.
 *
 * @example
 * orders.join(payments).where('id').equalTo('orderId').window(tumbling('1h')).apply((order, payment) => …);
 */
export class KeyedJoin<L, R, K, Of extends Kind> extends JoinFunctions<L, R, K, Of> {
  constructor(
    kind: Of,
    private readonly flow: Flow,
    private readonly keying: Keying,
  ) {
    super(kind);
  }

  /**
   * Matches only records that share a window.
   *
   * @example
   * orders.join(payments).where('id').equalTo('orderId').window(tumbling('1h'));
   */
  window(assigner: WindowAssigner<L | R>): WindowedJoin<L, R, K, Of> {
    return new WindowedJoin(this.kind, windowed(this.flow, this.keying, sidedAssigner(assigner)));
  }

  protected windows(): WindowedStream<Sided, K> {
    this.flow.graph.requireBatch(`A ${this.kind} with no window`, 'add window() after equalTo()');
    return windowed<Sided, K>(this.flow, this.keying, globalWindow());
  }
}

function sidedAssigner<T>(assigner: WindowAssigner<T>): WindowAssigner<Sided> {
  if (assigner?.kind !== 'session') return assigner;
  const { gapMs } = assigner;
  return { ...assigner, gapMs: typeof gapMs === 'number' ? gapMs : ([, value]: Sided) => gapMs(value as T) };
}

/**
 * A join or coGroup with its keys and window. A trigger or evictor sees each record as `[0, left]` or `[1, right]`.
 *
 * @example
 * paid.allowedLateness('5m').apply((order, payment) => ({ ...order, ...payment }));
 */
export class WindowedJoin<L, R, K, Of extends Kind> extends JoinFunctions<L, R, K, Of> {
  constructor(
    kind: Of,
    private readonly stream: WindowedStream<Sided, K>,
  ) {
    super(kind);
  }

  /**
   * Replaces the rule for when windows fire.
   *
   * @example
   * paid.trigger(countTrigger(100));
   */
  trigger(trigger: Trigger<readonly [0, L] | readonly [1, R]>): WindowedJoin<L, R, K, Of> {
    return new WindowedJoin(this.kind, this.stream.trigger(trigger as Trigger<Sided>));
  }

  /**
   * Removes records from a window as it fires.
   *
   * @example
   * paid.evictor(countEvictor(10));
   */
  evictor(evictor: Evictor<readonly [0, L] | readonly [1, R]>): WindowedJoin<L, R, K, Of> {
    return new WindowedJoin(this.kind, this.stream.evictor(evictor as Evictor<Sided>));
  }

  /**
   * Keeps a window this long after it fires. Each record that arrives meanwhile fires it again, with every pair.
   *
   * @example
   * paid.allowedLateness('5m');
   */
  allowedLateness(lateness: Duration): WindowedJoin<L, R, K, Of> {
    return new WindowedJoin(this.kind, this.stream.allowedLateness(lateness));
  }

  protected windows(): WindowedStream<Sided, K> {
    return this.stream;
  }
}
