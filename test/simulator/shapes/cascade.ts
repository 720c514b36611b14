import { job } from 'headwater';
import { expectSame } from '../oracle/expect.js';
import type { Item } from '../oracle/windows.js';
import type { Reading, Shape } from '../shape.js';
import { toItem, WindowStage } from '../window-stage.js';

const STAGES = [new WindowStage('first', 1000), new WindowStage('second', 2000), new WindowStage('third', 6000)];

const stagesOf = (variant: number): WindowStage[] => STAGES.slice(0, [1, 2, 2, 3][variant % 4]);
const rekey = (item: Item): Item => ({ ...item, key: `group${(item.ids[0] as number) % 3}` });

/** Up to three windows in a row. Whatever the source's partitions do, no result is late for the next window. */
export default {
  unruly: true,

  job: ({ time, variant, upgraded }) =>
    job('cascade', (env) => {
      let items = env.source<Reading>('readings').eventTime('time', time).map(toItem);
      if (upgraded) items = items.filter(({ ids }) => ids.length > 0);
      for (const stage of stagesOf(variant)) items = stage.addTo(items).map(rekey);
      items.sink('last');
    }),

  check(results, oracle, { variant }) {
    const [first, ...later] = stagesOf(variant);
    let items = (first as WindowStage).checkFirst(results, oracle, 'readings').map(rekey);
    for (const stage of later)
      items = stage.check(results, items, oracle.finalTime('readings'), () => false).map(rekey);
    expectSame('The last results', results.rows('last'), items);
    expectSame('The dead letters', results.deadLetters, []);
  },
} satisfies Shape;
