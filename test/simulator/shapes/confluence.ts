import { job } from 'headwater';
import { expectSame } from '../oracle/expect.js';
import type { Item } from '../oracle/windows.js';
import type { Reading, Shape } from '../shape.js';
import { toItem, WindowStage } from '../window-stage.js';

const upper = new WindowStage('upper', 1000);
const joined = new WindowStage('joined', 1000);

/** A window that reads both an earlier window's results and a second source, so that either can overtake the other. */
export default {
  unruly: true,

  job: ({ time }) =>
    job('confluence', (env) => {
      const read = (name: string) => env.source<Reading>(name).eventTime('time', time).map(toItem);
      joined.addTo(upper.addTo(read('left')).union(read('right')));
    }),

  check(results, oracle) {
    const fromLeft = upper.checkFirst(results, oracle, 'left');
    const right = oracle.readings('right');
    const mayBeLate = ({ ids, time }: Item): boolean => {
      const reading = right.find(({ id }) => id === ids[0]);
      return reading ? oracle.mayBeLate(reading) : oracle.mayHaveIdledBefore('left', time);
    };
    joined.check(results, [...fromLeft, ...right.map(toItem)], oracle.finalTime('left', 'right'), mayBeLate);
    expectSame('The dead letters', results.deadLetters, []);
  },
} satisfies Shape;
