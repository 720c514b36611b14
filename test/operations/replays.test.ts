import { broadcastState, job } from 'headwater';
import { describe, expect, it } from 'vitest';
import { pendingDeadLetters, replayDeadLetters } from '../../src/operations/dead-letters.js';
import { pause, resume } from '../../src/operations/pause.js';
import { dropState, rescale, restore } from '../../src/operations/rebuild.js';
import { openSavepoint, takeSavepoint } from '../../src/operations/savepoint.js';
import { LiveJob, memoryArchive } from './live-job.js';

async function replay(live) {
  await replayDeadLetters(live.stored);
  await live.settle();
}

async function pending({ stored }) {
  const letters = [];
  for await (const letter of pendingDeadLetters(stored, await stored.manifest())) letters.push(letter);
  return letters;
}

describe('a replayed broadcast record', () => {
  const rules = broadcastState('rules');
  /** Answers each keyed record with the number of rules that its lane has seen. */
  const countingRules = (fails = () => false) =>
    job('live', (env) => {
      const all = env.source('in');
      all
        .filter(({ id }) => id)
        .keyBy('id')
        .connect(all.filter(({ rule }) => rule).broadcast())
        .process({
          processElement: (_, context, out) => out.collect(context.broadcastState(rules).get('seen') ?? 0),
          processBroadcastElement(_, context) {
            if (fails()) throw new Error('broken');
            const state = context.broadcastState(rules);
            state.put('seen', (state.get('seen') ?? 0) + 1);
          },
        })
        .uid('rules')
        .sink('out');
    });

  async function failedIn(lanes, fails = () => true) {
    const live = await new LiveJob().deploy(countingRules(fails), lanes);
    await live.send([{ rule: true }]);
    return live.deploy(countingRules(), lanes);
  }

  async function countsAfterReplay(live) {
    await replay(live);
    await live.send(Array.from({ length: 60 }, (_, index) => ({ id: `key${index}` })));
    return [...new Set(live.output)];
  }

  it.each([
    [3, []],
    [1, [3]],
    [3, [1]],
    [2, [5, 3]],
  ])('reaches each lane once, from %i lanes through rescales to %j', async (from, steps) => {
    const live = await failedIn(from);
    for (const lanes of steps) await rescale(live.stored, lanes);
    expect(await countsAfterReplay(live)).toEqual([1]);
  });

  it.each([1, 2])('reaches only the heirs of the one lane that failed, which was number %i to try', async (failing) => {
    for (const steps of [[3, 4], [1, 2], [5]]) {
      let calls = 0;
      const live = await failedIn(2, () => ++calls === failing);
      for (const lanes of steps) await rescale(live.stored, lanes);
      expect(await countsAfterReplay(live), `through ${steps}`).toEqual([1]);
    }
  });

  it('reaches each lane once if it failed again between two rescales', async () => {
    const live = await failedIn(1);
    await rescale(live.stored, 3);
    await replay(await live.deploy(countingRules(() => true)));
    await rescale(live.stored, 4);
    expect(await countsAfterReplay(await live.deploy(countingRules()))).toEqual([1]);
  });

  it('reaches each lane once after a restore at another parallelism', async () => {
    const [live, archive] = [await failedIn(2), memoryArchive()];
    await rescale(live.stored, 3);
    await takeSavepoint(live.stored, archive);
    await rescale(live.stored, 1);
    await restore(live.stored, await openSavepoint(archive), { parallelism: 5, positions: true });
    expect(await countsAfterReplay(live)).toEqual([1]);
  });

  it.each([1, 5])('reaches each lane once when its stage is dropped and comes back with %i', async (lanes) => {
    const live = await failedIn(3);
    await dropState(live.stored, ['rules']);
    await resume(live.stored);
    expect(await countsAfterReplay(await live.deploy(countingRules(), lanes))).toEqual([1]);
  });
});

describe('a replay and a pause', () => {
  const keyed = (read) => job('live', (env) => void env.source('in').keyBy('id').map(read).sink('out'));

  async function fixedAfterFailing() {
    const live = await new LiveJob().deploy(keyed(({ a }) => a.b));
    await live.send([{ id: 'a', n: 1 }]);
    return live.deploy(keyed(({ n }) => n));
  }

  it('is refused on a paused job, which can then be rescaled and keeps the letter', async () => {
    const live = await fixedAfterFailing();
    await pause(live.stored);
    await expect(replayDeadLetters(live.stored)).rejects.toThrow(/'live' is paused.*headwater resume/);
    await rescale(live.stored, 2);
    await resume(live.stored);
    await replay(live);
    expect(live.output).toEqual([1]);
  });

  it('is not recorded if the job is paused while the letters are being gathered', async () => {
    const live = await fixedAfterFailing();
    const { stored } = live;
    const { state } = live.tables;
    stored.ports.state = {
      get: (keys) => state.get(keys),
      list: (...range) => state.list(...range),
      put: (items) => pause(live.stored).then(() => state.put(items)),
    };
    await expect(replayDeadLetters(stored)).rejects.toThrow('The job changed meanwhile');
    await rescale(live.stored, 2);
    expect(await pending(live)).toHaveLength(1);
  });
});

describe('the pending letters of a dropped source', () => {
  /** Fails on a record in the stage that the record names, unless it is fixed. */
  const relay = (isFixed) =>
    job('live', (env) => {
      const passing = (stage) => (record) => {
        if (!isFixed && record.failIn === stage) throw new Error('broken');
        return record;
      };
      let stream = env.source('in').map(passing('in'));
      for (const uid of ['first', 'second']) {
        const forwarded = stream.keyBy('failIn').process({ processElement: (record, _, out) => out.collect(record) });
        stream = forwarded.uid(uid).map(passing(uid));
      }
      stream.map(({ failIn }) => failIn).sink('out');
    });
  const STAGES = ['in', 'first', 'second'];
  const places = async (live) => (await pending(live)).map(({ task }) => task.split('/')[0]).sort();

  async function afterDropping(stages) {
    const live = await new LiveJob().deploy(relay(false));
    await live.send(STAGES.map((failIn) => ({ failIn })));
    await dropState(live.stored, stages);
    await resume(live.stored);
    return live;
  }

  it('are void once it is read again, so that a replay cannot double them', async () => {
    const live = await (await afterDropping(STAGES)).deploy(relay(true));
    await live.send([{ failIn: 'none' }]);
    await replay(live);
    expect(live.output).toEqual([...STAGES, 'none']);
  });

  it('stay on the list until it comes back', async () => {
    expect(await places(await afterDropping(STAGES))).toEqual(STAGES.toSorted());
  });

  it('stay if a stage that keeps its state had sent their records', async () => {
    expect(await places(await (await afterDropping(['in'])).deploy(relay(true)))).toEqual(['second']);
  });

  it('are listed once if their records fail again', async () => {
    const live = await (await afterDropping(STAGES)).deploy(relay(false));
    await live.send([{ failIn: 'none' }]);
    expect(await places(live)).toEqual(STAGES.toSorted());
  });

  it('are not confused with those of a dropped operator, whose records do not come again', async () => {
    expect(await places(await (await afterDropping(['first'])).deploy(relay(true)))).toEqual(STAGES.toSorted());
  });
});
