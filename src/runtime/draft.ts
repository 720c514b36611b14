import { DeadLetterFloodError } from '../errors.js';
import type { Plan, Stage } from '../plan/plan.js';
import type { Chain } from './chain.js';
import { type DeadLetter, describePlace } from './dead-letters.js';
import { Effects } from './effects.js';
import type { FrameOrigin } from './frame.js';
import { type Head, NO_WATERMARK } from './head.js';
import type { Outbox } from './outbox.js';
import { withRecords } from './rate.js';
import type { Services } from './services.js';

/** What a step has computed, and wants to commit. */
export interface Draft {
  /** Holds the step's effects. */
  readonly chain: Chain;
  /** How many input records it consumed. */
  readonly consumed: number;
  readonly origin?: FrameOrigin;
  readonly changes: Partial<Pick<Head, 'cursor' | 'behindMs' | 'joined' | 'lane' | 'tree'>>;
}

export interface NextHead {
  /** Still without its outbox. */
  readonly head: Head;
  readonly outbox: Outbox | undefined;
  /** What the commit adds to the counters. */
  readonly counts: ReadonlyMap<string, number>;
}

/** Gives the chain new effects, with the watermarks that `head` left. */
export function beginStep(services: Services, stage: Stage, task: string, chain: Chain, head: Head): Effects {
  const headWatermark = head.lane?.outputWatermark ?? NO_WATERMARK;
  const watermarks = Array.from({ length: chain.slots }, (_, slot) =>
    slot === 0 ? headWatermark : (head.assigners[slot - 1] ?? NO_WATERMARK),
  );
  const nowMs = Math.max(services.ports.clock.now(), head.clockMs);
  chain.effects = new Effects(services.plan, stage, task, nowMs, watermarks, services.ports);
  chain.effects.leaps = head.leaps;
  return chain.effects;
}

export function nextHead(
  { plan, manifest, tuning }: Services,
  previous: Head,
  { chain, consumed, origin, changes }: Draft,
  commit: { readonly task: string; readonly stage: Stage; readonly writeId: string },
): NextHead {
  const { effects } = chain;
  const watermarked = new Map(previous.outputs);
  for (const target of commit.stage.downstream) {
    const before = previous.outputs.get(target.id) ?? { watermark: NO_WATERMARK, sent: [] };
    watermarked.set(target.id, { ...before, watermark: Math.max(before.watermark, chain.watermarkTo(target)) });
  }
  const producer = { generation: manifest.generation.id, task: commit.task, origin, outputs: watermarked };
  const { outbox, outputs, rowCount } = effects.outbox.finish(producer, tuning);

  const own = { in: consumed, out: rowCount, deadLettered: effects.outbox.deadLetters.length };
  const counts = new Map([...effects.counts, ...Object.entries(own).filter(([, amount]) => amount > 0)]);
  const counters = new Map(previous.counters);
  for (const [counter, amount] of counts) counters.set(counter, (counters.get(counter) ?? 0) + amount);

  const head: Head = {
    ...previous,
    ...changes,
    epoch: previous.epoch + 1,
    writeId: commit.writeId,
    clockMs: effects.nowMs,
    committedAtMs: Math.max(Math.floor(effects.nowMs), previous.committedAtMs + 1),
    assigners: effects.watermarks.slice(1),
    leaps: effects.leaps,
    outputs,
    counters,
    rate: withRecords(previous.rate, consumed, effects.nowMs - previous.clockMs),
    floodLevel: checkedFloodLevel(plan, previous, consumed, effects.outbox.deadLetters),
    outbox: undefined,
  };
  const isEmpty = outbox.frames.length === 0 && outbox.sinks.length === 0 && !outbox.deadLetters;
  return { head, outbox: isEmpty ? undefined : outbox, counts };
}

/** Refuses the step in a flood, so that a bad deploy leaves the records in their stream for a good one. */
function checkedFloodLevel(plan: Plan, previous: Head, consumed: number, letters: readonly DeadLetter[]): number {
  const good = Math.max(0, consumed - letters.length);
  const level = Math.max(0, previous.floodLevel + letters.length - good);
  const [first] = letters;
  if (!first || level <= plan.deadLetterLimit || level <= previous.floodLevel) return level;
  throw new DeadLetterFloodError(
    `Stopped: ${first.task} has met ${level} more bad records than good ones, and the limit is ${plan.deadLetterLimit}. ` +
      `One was in ${describePlace(first)}: ${first.reason}\n` +
      'Fix the job, or raise its deadLetterLimit if the records really are bad. It then goes on from where it stopped.',
  );
}
