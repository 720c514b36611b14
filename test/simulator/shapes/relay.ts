import assert from 'node:assert/strict';
import { job } from 'headwater';
import { expectSame } from '../oracle/expect.js';
import type { Reading, Shape } from '../shape.js';

const isRefused = ({ value }: Reading): boolean => value % 9 === 0;
const isPoison = ({ value }: Reading): boolean => value % 10 === 1;
const twice = ({ id }: Reading): number[] => [id, -id];

/** No keyed state: two sources go straight to a sink that refuses some rows, and through a rebalance to another. */
export default {
  job: () =>
    job('relay', (env) => {
      const readings = env.source<Reading>('left').union(env.source<Reading>('right'));
      readings.map((reading) => ({ reading, refuse: isRefused(reading) })).sink('copies');
      readings
        .rebalance()
        .process<number>((reading, context, out) => {
          for (const id of twice(reading)) out.collect(id);
          context.count('relayed');
          if (isPoison(reading)) throw new Error('Poison.');
        })
        .sink('ids');
    }),

  check(results, oracle) {
    const readings = [...oracle.readings('left'), ...oracle.readings('right')];
    const copies = results.rows<{ reading: Reading }>('copies').map(({ reading }) => reading);
    expectSame(
      'The copies',
      copies,
      readings.filter((reading) => !isRefused(reading)),
    );
    for (const [index, copy] of copies.entries()) {
      assert(!copies.slice(index).some((later) => oracle.precedes(later, copy)), `${copy.id} overtook another copy.`);
    }
    const relayed = readings.filter((reading) => !isPoison(reading));
    expectSame('The ids', results.rows('ids'), relayed.flatMap(twice));
    assert.equal(results.counter('user:relayed'), relayed.length, "The job's own counter is wrong.");
    expectSame(
      'The dead letters',
      results.deadLetters.map((letter) =>
        letter.kind === 'sink-row' ? letter.row : 'value' in letter && letter.value,
      ),
      [...readings.filter(isRefused).map((reading) => ({ reading, refuse: true })), ...readings.filter(isPoison)],
    );
  },
} satisfies Shape;
