import assert from 'node:assert/strict';
import { job, type KeyedProcessFunction, listState, mapState, outputTag, valueState } from 'headwater';
import { expectBetween, expectSame, groupBy } from '../oracle/expect.js';
import type { Oracle } from '../oracle/oracle.js';
import type { Reading, Results, Shape } from '../shape.js';

const EXPIRY_MS = 1500;
const FLUSH_MS = 2000;

/** What the ledger says of each reading that it takes. */
interface Entry {
  readonly id: number;
  readonly key: string;
  /** The ids that the key has taken so far, this one last. */
  readonly history: readonly number[];
  /** Different in every attempt, so that output from one that did not commit shows. */
  readonly stamp: number;
  readonly previousStamp: number | undefined;
  readonly watermark: number;
  /** The reading whose expiry this one called off. */
  readonly cancelled: number | undefined;
}

const history = listState<number>('history');
const last = valueState<{ stamp: number; expiry: number; flushAtMs: number }>('last');
const byExpiry = mapState<number, Reading>('by expiry');
const unflushed = listState<number>('unflushed');
const expired = outputTag<Reading | undefined>('expired');
const flushed = outputTag<{ ids: number[]; onTime: boolean }>('flushed');

const isPoison = ({ value }: Reading): boolean => value % 13 === 0;
const failsToExpire = ({ value }: Reading): boolean => value % 17 === 1;
const cancels = ({ value }: Reading): boolean => value % 5 === 2;
const expiryOf = ({ time }: Reading): number => time + EXPIRY_MS;
const idOf = ({ id }: { readonly id: number }): number => id;

function ledger(): KeyedProcessFunction<string, Reading, Entry> {
  let stamps = 0;
  return {
    processElement(reading, context, out) {
      const { timerService } = context;
      const before = context.state(last).value();
      const now = { stamp: ++stamps, expiry: expiryOf(reading), flushAtMs: context.currentProcessingTime + FLUSH_MS };
      const cancelled = before && cancels(reading) ? context.state(byExpiry).get(before.expiry) : undefined;
      if (cancelled) {
        context.state(byExpiry).remove(expiryOf(cancelled));
        timerService.deleteEventTimeTimer(expiryOf(cancelled));
      }
      if (before) timerService.deleteProcessingTimeTimer(before.flushAtMs);
      timerService.registerProcessingTimeTimer(now.flushAtMs);
      timerService.registerEventTimeTimer(now.expiry);
      context.state(last).update(now);
      context.state(byExpiry).put(now.expiry, reading);
      context.state(history).add(reading.id);
      context.state(unflushed).add(reading.id);
      out.collect({
        id: reading.id,
        key: context.key,
        history: [...context.state(history).get()],
        stamp: now.stamp,
        previousStamp: before?.stamp,
        watermark: context.currentWatermark,
        cancelled: cancelled?.id,
      });
      if (isPoison(reading)) throw new Error('Poison.');
    },

    onTimer(time, context) {
      if (context.timeDomain === 'processing') {
        const onTime = time === context.state(last).value()?.flushAtMs && time <= context.currentProcessingTime;
        context.output(flushed, { ids: [...context.state(unflushed).get()], onTime });
        context.state(unflushed).clear();
        return;
      }
      const reading = context.state(byExpiry).get(time);
      context.state(byExpiry).remove(time);
      context.output(expired, reading);
      if (reading && failsToExpire(reading)) throw new Error('Cannot expire.');
    },
  };
}

/** Every kind of state and timer, in code that is not deterministic and sometimes throws. Half the seeds add a stage. */
export default {
  unruly: true,

  job: ({ time, variant, upgraded }) =>
    job('ledger', (env) => {
      const readings = env.source<Reading>('readings').eventTime('time', time);
      const entries = (upgraded ? readings.filter(({ id }) => id > 0) : readings).keyBy('key').process(ledger());
      entries.sink('entries');
      entries.getSideOutput(expired).sink('expired');
      entries.getSideOutput(flushed).sink('flushed');
      if (variant % 2 === 0) return;
      entries
        .map(({ id, stamp }) => ({ group: id % 3, stamp }))
        .keyBy('group')
        .sum('stamp')
        .sink('sums');
    }),

  check(results, oracle, { variant }) {
    const readings = oracle.readings('readings');
    const taken = new Map(readings.filter((reading) => !isPoison(reading)).map((reading) => [reading.id, reading]));
    const entries = results.rows<Entry>('entries');
    expectSame('The entries', entries.map(idOf), [...taken.keys()]);
    expectSame(
      'The dead letters',
      results.deadLetters.flatMap((letter) => (letter.kind === 'timer' ? [] : 'value' in letter && letter.value)),
      readings.filter(isPoison),
    );
    for (const ofKey of groupBy(entries, ({ key }) => key).values()) checkKey(ofKey, taken, oracle);
    checkExpiries(results, entries, taken, oracle);

    const flushes = results.rows<{ ids: number[]; onTime: boolean }>('flushed');
    expectSame(
      'The flushed ids',
      flushes.flatMap(({ ids }) => ids),
      [...taken.keys()],
    );
    assert(
      flushes.every(({ ids, onTime }) => onTime && ids.length > 0),
      'A timer fired early, twice, or though deleted.',
    );
    if (variant % 2 === 1) checkSums(results, entries);
  },
} satisfies Shape;

function checkKey(entries: readonly Entry[], taken: ReadonlyMap<number, Reading>, oracle: Oracle): void {
  const readings = entries.map(({ id }) => taken.get(id) as Reading);
  for (const [index, { id, history, previousStamp, watermark }] of entries.entries()) {
    const [reading, before] = [readings[index] as Reading, entries[index - 1]];
    assert.deepEqual(history, [...(before?.history ?? []), id], `${id} met the wrong state.`);
    assert.equal(previousStamp, before?.stamp, `What was delivered before ${id} is not what was committed.`);
    assert(
      !readings.slice(index).some((later) => oracle.precedes(later, reading)),
      `${id} overtook another of its key.`,
    );
    assert(watermark >= (before?.watermark ?? watermark), `The watermark went back before ${id}.`);
    assert(watermark < reading.time || oracle.mayBeLate(reading), `Time overtook ${id}.`);
    assert.equal(watermark, oracle.exactWatermarkAt(reading) ?? watermark, `Batches decided the watermark of ${id}.`);
  }
}

function checkExpiries(
  results: Results,
  entries: readonly Entry[],
  taken: ReadonlyMap<number, Reading>,
  oracle: Oracle,
): void {
  const { atLeast, atMost } = oracle.finalTime('readings');
  const cancelled = entries.map((entry) => entry.cancelled);
  const [required, allowed]: [Reading[], Reading[]] = [[], []];
  for (const { id, watermark } of entries) {
    const reading = taken.get(id) as Reading;
    // One that fails to expire stays in the state, and so can be called off afterwards.
    if (expiryOf(reading) > atMost || (cancelled.includes(id) && !failsToExpire(reading))) continue;
    // A timer that is set in the past waits for the watermark to move.
    const isDue = expiryOf(reading) <= atLeast && watermark < atLeast && !cancelled.includes(id);
    (isDue ? required : allowed).push(reading);
  }
  const failed = results.deadLetters.flatMap((letter) => (letter.kind === 'timer' ? letter.time : []));
  const failing = (readings: Reading[]): number[] => readings.filter(failsToExpire).map(expiryOf);
  const passing = (readings: Reading[]): Reading[] => readings.filter((reading) => !failsToExpire(reading));
  expectBetween('The expired readings', results.rows('expired'), passing(required), passing(allowed));
  expectBetween("The timers' dead letters", failed, failing(required), failing(allowed));
}

function checkSums(results: Results, entries: readonly Entry[]): void {
  const sums = results.rows<{ group: number; stamp: number }>('sums');
  assert.equal(sums.length, entries.length, 'The second stage did not take each entry once.');
  for (const [group, members] of groupBy(entries, ({ id }) => id % 3)) {
    const total = members.reduce((sum, { stamp }) => sum + stamp, 0);
    assert.equal(sums.findLast((sum) => sum.group === group)?.stamp, total, 'Two outputs of one commit disagree.');
  }
}
