import assert from 'node:assert/strict';
import { job, valueState } from 'headwater';
import { expectBetween, expectSame, groupBy } from '../oracle/expect.js';
import type { Reading, Shape } from '../shape.js';

interface Tally {
  readonly id: number;
  readonly key: string;
  readonly count: number;
}

const count = valueState<number>('count');

/**
 * A job with a bug on each side of its shuffle. Its upgrade fixes both and adds a stage. Whenever that comes, and
 * whichever release meets a replayed dead letter, each reading ends up counted once or waiting once.
 */
export default {
  grows: true,

  job: ({ upgraded }) =>
    job('repair', (env) => {
      const trip = (reading: Reading, on: number): Reading => {
        if (!upgraded && reading.value % 4 === on) throw new Error('A bug.');
        return reading;
      };
      const tallies = env
        .source<Reading>('readings')
        .map((reading) => trip(reading, 0))
        .keyBy('key')
        .map((reading, { state, key }): Tally => {
          state(count).update((state(count).value() ?? 0) + 1);
          return { id: trip(reading, 1).id, key, count: state(count).value() as number };
        });
      tallies.sink('tallies');
      if (upgraded)
        tallies
          .keyBy('id')
          .map(({ id }) => id)
          .sink('audit');
    }),

  check(results, oracle) {
    const tallies = results.rows<Tally>('tallies');
    const counted = tallies.map(({ id }) => id);
    const waiting = results.deadLetters.map((letter): Reading => {
      return letter.kind === 'record'
        ? JSON.parse(Buffer.from(letter.bytes ?? []).toString())
        : 'value' in letter && letter.value;
    });
    const ids = oracle.readings('readings').map(({ id }) => id);
    expectSame('The readings that were counted or are waiting', [...counted, ...waiting.map(({ id }) => id)], ids);
    for (const ofKey of groupBy(tallies, ({ key }) => key).values()) {
      assert(
        ofKey.every((tally, index) => tally.count === index + 1),
        `The count of ${ofKey[0]?.key} skips or repeats.`,
      );
    }
    // The new stage gets only what the new release has counted, which includes all that trips the old one.
    const fixed = oracle
      .readings('readings')
      .filter(({ id, value }) => value % 4 === 1 && counted.includes(id))
      .map(({ id }) => id);
    expectBetween(
      'The audited ids',
      results.rows('audit'),
      fixed,
      counted.filter((id) => !fixed.includes(id)),
    );
  },
} satisfies Shape;
