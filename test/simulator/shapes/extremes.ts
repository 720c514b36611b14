import assert from 'node:assert/strict';
import { job, tumbling } from 'headwater';
import { expectSame, groupBy } from '../oracle/expect.js';
import { lastMsOfWindow } from '../oracle/windows.js';
import type { Reading, Shape } from '../shape.js';

const SIZE_MS = 4000;

const scoreOf = ({ value }: Reading): number => value % 4;
const windowOf = ({ key, time }: Reading): string => `${key} ${lastMsOfWindow(time, SIZE_MS)}`;

/** Each window's best reading. The source leaves out those that cannot win, which must change nothing. */
export default {
  unruly: true,

  job: ({ time }) =>
    job('extremes', (env) => {
      env
        .source<Reading>('readings')
        .eventTime('time', time)
        .map((reading) => ({ key: reading.key, id: reading.id, score: scoreOf(reading) }))
        .keyBy('key')
        .window(tumbling(SIZE_MS))
        .maxBy('score')
        .sink('best');
    }),

  check(results, oracle) {
    const readings = oracle.readings('readings');
    const winners = results.rows<Reading>('best').map(({ id }) => readings.find((reading) => reading.id === id));
    const winnerOf = new Map(winners.map((winner) => [windowOf(winner), winner]));
    assert.equal(winnerOf.size, winners.length, 'A window fired twice.');

    const { atLeast, atMost } = oracle.finalTime('readings');
    const mustBeLate = (reading) => lastMsOfWindow(reading.time, SIZE_MS) <= oracle.exactWatermarkAt(reading);
    const mayBeLate = (reading) =>
      oracle.exactWatermarkAt(reading) === undefined ? oracle.mayBeLate(reading) : mustBeLate(reading);
    let surelyLate = 0;
    for (const [window, members] of groupBy(readings, windowOf)) {
      const [winner, due] = [winnerOf.get(window), lastMsOfWindow(members[0].time, SIZE_MS)];
      assert(!winner || (due <= atMost && !mustBeLate(winner)), `${winner?.id} should not have won ${window}.`);
      const beatsWinner = (reading) =>
        winner
          ? scoreOf(reading) > scoreOf(winner) ||
            (scoreOf(reading) === scoreOf(winner) && oracle.precedes(reading, winner))
          : due <= atLeast;
      for (const reading of members.filter((member) => beatsWinner(member) || mustBeLate(member))) {
        assert(mayBeLate(reading), `${reading.id} was on time, and should have won ${window}.`);
        surelyLate++;
      }
    }
    const late = results.counter('late');
    assert(surelyLate <= late && late <= readings.filter(mayBeLate).length, `${late} were counted as late.`);
    expectSame('The dead letters', results.deadLetters, []);
  },
} satisfies Shape;
