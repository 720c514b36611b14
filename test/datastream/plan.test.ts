import {
  continuousEventTimeTrigger,
  countTrigger,
  customSource,
  deltaTrigger,
  globalWindow,
  JobDefinitionError,
  job,
  outputTag,
  purgingTrigger,
  session,
  sliding,
  tumbling,
  valueState,
} from 'headwater';
import { describe, expect, it } from 'vitest';
import { planJob } from '../../src/plan/plan-job.js';
import { pipeline, runOn, start } from './support.js';

const same = (value) => value;
const timed = (input) => input.eventTime('time');
const endless = customSource({ read: () => [] });
const noMerge = { createAccumulator: () => 0, add: same, getResult: same };

class Secretive {
  #model;
  open() {
    this.#model = same;
  }
  map(value) {
    return this.#model(value);
  }
}

describe('a mistake is refused when the job is built', () => {
  it.each([
    [(input) => input.keyBy('k').window(tumbling('1m')).sum('n'), "source 'in' has no watermark. Call eventTime()"],
    [
      (input, env) => timed(input).union(env.source('other')).windowAll(session(5)).sum('n'),
      "source 'other' has no watermark",
    ],
    [
      (input) => timed(input).keyBy('k').intervalJoin(input.keyBy('k')).between(0, 1).apply(same),
      'An interval join needs event time',
    ],
    [
      (input) =>
        input
          .windowAll(globalWindow())
          .trigger(purgingTrigger(continuousEventTimeTrigger(5)))
          .sum('n'),
      'trigger needs event time',
    ],
    [
      (input, env) =>
        timed(input)
          .connect(env.source('rules', endless).broadcast())
          .process({ processElement: same, processBroadcastElement: same })
          .windowAll(tumbling(5))
          .sum('n'),
      "source 'rules' has no watermark",
    ],
    [(input) => input.map(same).name('a').map(same).name('a'), "Two operators are named 'a'"],
    [(input) => input.map(same).uid('a').keyBy('k').sum('n').uid('a'), "Two operators have the uid 'a'"],
    [(input, env) => input.union(env.source('in')), "Two sources are named 'in'"],
    [(input) => input.sink('out') && input, 'or union() the streams'],
    [(input) => input.union(input).name('both'), 'a union is none'],
    [(input) => input.getSideOutput(outputTag('t')).uid('t'), 'a side output is none'],
    [(input) => input.map(async () => 1), 'Do the waiting in mapAsync()'],
    [(input) => input.map({ apply: same }), 'a function, or an object with map'],
    [(input) => input.map(new Secretive()), '#private fields'],
    [(input) => input.keyBy(), 'was given no key'],
    [(input) => input.keyBy(['a', 'b']), 'keyBy() was given an array'],
    [(input) => input.keyBy('k').connect(input), 'Call keyBy() on it'],
    [(input) => input.keyBy('k').window('1m'), 'Give tumbling()'],
    [(input) => input.groupBy('k'), 'use keyBy()'],
    [(input) => input.join(input).where('k').equalTo('k').apply(same), 'add window() after equalTo()'],
    [(input) => input.windowAll(globalWindow()).sum('n'), 'A global window with no trigger'],
    [(input) => input.countWindowAll(2).sum('n').setParallelism(2), 'runs in one lane'],
    [(input) => input.map(same).setParallelism(129), 'from 1 to 128'],
    [(input) => timed(input).windowAll(session(5)).aggregate(noMerge), 'Give it merge(a, b)'],
    [(input) => timed(input).windowAll(session(5)).trigger(deltaTrigger(1, same)).sum('n'), 'Give it onMerge'],
    [
      (input) => timed(input).keyBy('k').intervalJoin(timed(input).keyBy('k')).between(5, 1).apply(same),
      'the lower bound first',
    ],
    [(input) => input.eventTime('time', { outOfOrderness: '5s' }), "has no option 'outOfOrderness'"],
    [(input) => input.eventTime('time', { advanceWhenIdle: true }), 'Add idleAfter'],
    [(input) => input.eventTime('time', { outOfOrder: 1, watermark: same }), 'Give only one'],
    [(_, env) => env.fromGenerator([1][Symbol.iterator]()), 'without calling it'],
    [(_, env) => env.source(endless), 'Give a name first'],
    [() => tumbling('5 seconds'), 'is not a duration'],
    [() => tumbling(0), 'Give 1 ms or more'],
    [() => sliding(10, 5, { offset: 5 }), 'Give an offset shorter'],
    [() => countTrigger(0), 'a whole number of 1 or more'],
    [() => valueState('s', { ttl: -1 }), "The ttl of state 's'"],
    [() => job('async', async () => {}), 'without waiting'],
    [() => job('b', (env) => env.source('in', endless), { mode: 'batch' }).graph([]), "Source 'in' never ends"],
    [(input) => job('other', (env) => env.source('a').union(input).sink('b')).graph([]), 'a stream of another job'],
  ])('%#', (build, message) => {
    expect(() => pipeline(build).graph([])).toThrow(JobDefinitionError);
    expect(() => pipeline(build).graph([])).toThrow(message);
  });
});

describe('chaining', () => {
  /** Each stage's operators. The hop that starts a stage has the name of the operator that it is for. */
  const stagesOf = (build) =>
    planJob(pipeline(build).graph([])).stages.map(({ node, chain, parallelism = 1 }) => {
      const names = [...new Set([node, ...chain].map(({ name }) => name))].join(' ');
      return parallelism === 1 ? names : `${names} x${parallelism}`;
    });
  const abc = (input, change = same) => change(input.map(same).name('a').map(same).name('b')).map(same).name('c');

  it('runs stateless operators in the stage that feeds them', () => {
    expect(stagesOf((input) => abc(input).keyBy(same).sum().filter(same))).toEqual(['in a b c', 'sum filter out']);
  });

  it('is cut where an operator says so', () => {
    expect(stagesOf((input) => abc(input, (b) => b.startNewChain()))).toEqual(['in a', 'b c out']);
    expect(stagesOf((input) => abc(input, (b) => b.disableChaining()))).toEqual(['in a', 'b', 'c out']);
    expect(stagesOf((input) => abc(input, (b) => b.setParallelism(4)))).toEqual(['in a', 'b c out x4']);
    expect(stagesOf((input) => input.rebalance().map(same).setParallelism(4))).toEqual(['in', 'rebalance map out x4']);
  });

  it('gives each operator its own stage when it is disabled, and the same results', async () => {
    const words = (input) =>
      input
        .flatMap((line) => line.split(' '))
        .map((word) => [word, 1])
        .keyBy(0)
        .sum(1)
        .filter(([, n]) => n > 1);
    const unchained = (input, env) => env.disableChaining() && words(input);
    expect(stagesOf(unchained)).toEqual(['in', 'flatMap', 'map', 'sum', 'filter', 'out']);
    for (const build of [words, unchained])
      expect((await runOn(['a b a', 'b a'], build)).out).toEqual([
        ['a', 2],
        ['b', 2],
        ['a', 3],
      ]);
  });

  it('is never cut ahead of eventTime, so a slow partition is not made late', async () => {
    const build = (input, env) =>
      env.disableChaining() && input.rebalance().map(same).eventTime(same).filter(same).windowAll(tumbling(10)).sum();
    expect(stagesOf(build)).toEqual(['in rebalance map eventTime', 'filter', 'window sum', 'out']);
    const driver = await start(build, { partitions: { in: ['fast', 'slow'] } });
    await driver.push('in', [1, 100], { partition: 'fast' });
    await driver.push('in', [2, 100], { partition: 'slow' });
    expect(driver.output('out')).toEqual([3]);
  });
});
