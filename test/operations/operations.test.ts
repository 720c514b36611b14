import { job, tumbling } from 'headwater';
import { describe, expect, it } from 'vitest';
import { pendingDeadLetters, replayDeadLetters } from '../../src/operations/dead-letters.js';
import { reportKey } from '../../src/operations/key-report.js';
import { pause, resume } from '../../src/operations/pause.js';
import { dropState, rescale, reset, restore } from '../../src/operations/rebuild.js';
import { openSavepoint, takeSavepoint } from '../../src/operations/savepoint.js';
import { statusOf } from '../../src/operations/status.js';
import { LiveJob, memoryArchive } from './live-job.js';

const same = (value) => value;

const sums = ({ size = '10s', uid = 'sums', before = same, add = (a, b) => a + b, time = {}, options = {} } = {}) =>
  job(
    'live',
    (env) => {
      before(env.source('in').eventTime('t', time))
        .keyBy('id')
        .window(tumbling(size))
        .reduce((a, b) => ({ id: a.id, t: a.t, n: add(a.n, b.n) }))
        .uid(uid)
        .map(({ id, n }) => `${id}=${n}`)
        .sink('out');
    },
    options,
  );

const IDS = Array.from({ length: 60 }, (_, index) => `key${index}`);
const round = (t, n) => IDS.map((id) => ({ id, t, n }));
const each = (n) => IDS.map((id) => `${id}=${n}`).sort();
const FLUSH = [{ id: 'flush', t: 15_000, n: 0 }];
const sorted = (live) => live.output.toSorted();
const letters = async ({ stored }) => {
  const found = [];
  for await (const letter of pendingDeadLetters(stored, await stored.manifest())) found.push(letter);
  return found;
};

async function midWindow(parallelism = 2) {
  const live = await new LiveJob().deploy(sums(), parallelism);
  await live.send(round(1000, 1));
  await live.send(round(2000, 2));
  return live;
}

describe('pausing', () => {
  it('leaves new records in their stream until the job is resumed', async () => {
    const live = await midWindow();
    await pause(live.stored);
    await expect(live.send([...round(3000, 4), ...FLUSH])).rejects.toThrow('is paused');
    expect((await statusOf(live.stored)).state).toBe('paused');
    await resume(live.stored);
    await live.send([]);
    expect(sorted(live)).toEqual(each(7));
  });
});

describe('rescaling', () => {
  it.each([[[5]], [[1]], [[128, 3]]])('to %j in mid-window loses nothing, under a warm container', async (steps) => {
    const live = await midWindow();
    for (const lanes of steps) await rescale(live.stored, lanes);
    await live.send([...round(3000, 4), ...FLUSH]);
    expect(sorted(live)).toEqual(each(7));
    expect((await statusOf(live.stored)).stages[1]).toMatchObject({ parallelism: steps.at(-1), recordsIn: 181 });
  });

  it('does not open a fired window again, and has its results taken by a sink that saw the old lanes', async () => {
    const live = await midWindow();
    await live.send(FLUSH);
    await rescale(live.stored, 3);
    await live.send([
      { id: 'key1', t: 5000, n: 100 },
      { id: 'key1', t: 25_000, n: 0 },
    ]);
    expect(sorted(live)).toEqual([...each(3), 'flush=0'].sort());
  });

  it('frees the old state, and lets the job go on asking for its old parallelism', async () => {
    const live = await midWindow();
    const { id } = (await live.stored.manifest()).generation;
    const oldFiles = () =>
      [...live.tables.state.items()].filter(([key]) => key.partition.includes(id) && key.name.startsWith('f.'));
    expect(oldFiles()).not.toEqual([]);
    await rescale(live.stored, 4);
    expect(oldFiles()).toEqual([]);
    await live.deploy(sums(), 2);
    await expect(live.deploy(sums(), 3)).rejects.toThrow('headwater rescale sums=3');
  });

  it('can be cut off at any write and run again', async () => {
    for (let writes = 0, interrupted = true; interrupted; writes++) {
      const live = await midWindow();
      const { stored } = live;
      let left = writes;
      const failing = (store) =>
        new Proxy(store, {
          get:
            (target, method) =>
            (...args) =>
              ['get', 'list'].includes(method) || left-- > 0
                ? target[method](...args)
                : Promise.reject(new Error('cut off')),
        });
      Object.assign(stored.ports, { state: failing(live.tables.state), coordinator: failing(live.tables.coordinator) });
      interrupted = await rescale(stored, 3).then(
        () => false,
        (error) => error.message === 'cut off',
      );
      await rescale(live.stored, 3);
      await live.send([...round(3000, 4), ...FLUSH]);
      expect(sorted(live), `after ${writes} writes`).toEqual(each(7));
      expect((await live.stored.manifest()).leftovers).toEqual([]);
    }
  });
});

describe('a savepoint', () => {
  async function saved() {
    const [live, archive] = [await midWindow(), memoryArchive()];
    await takeSavepoint(live.stored, archive);
    return { live, archive };
  }

  it('starts a new job at another parallelism, which passes over the records that it covers', async () => {
    const { live, archive } = await saved();
    const copy = new LiveJob(live.shards);
    await restore(copy.stored, await openSavepoint(archive), { parallelism: 5, positions: true });
    await copy.deploy(sums(), 5);
    await copy.send([...round(3000, 4), ...FLUSH]);
    expect(sorted(copy)).toEqual(each(7));
  });

  it('takes a job back in time, and has it read what its trigger has already passed', async () => {
    const { live, archive } = await saved();
    await live.send(round(3000, 4));
    await restore(live.stored, await openSavepoint(archive), { positions: true });
    await live.send([...round(4000, 8), ...FLUSH]);
    expect(sorted(live)).toEqual(each(15));
  });

  it('that was taken right after a reset still passes over the records before its start', async () => {
    const [live, archive] = [await midWindow(), memoryArchive()];
    await reset(live.stored, new Map([['in', { arrivalMs: undefined, positions: new Map([['a', '61']]) }]]));
    await takeSavepoint(live.stored, archive);
    await restore(live.stored, await openSavepoint(archive), { positions: true });
    await live.send(FLUSH);
    expect(sorted(live)).toEqual(each(2));
  });

  it('gives its state to other input when its positions are left out', async () => {
    const { archive } = await saved();
    const laptop = new LiveJob();
    await restore(laptop.stored, await openSavepoint(archive), { positions: false });
    await laptop.deploy(sums(), 2);
    await laptop.send([...round(3000, 10), ...FLUSH]);
    expect(sorted(laptop)).toEqual(each(13));
  });

  it('that was written whole, and then interrupted, is finished by running the command again', async () => {
    const [live, archive] = [await midWindow(), memoryArchive()];
    const write = async (file, bytes) => {
      await archive.write(file, bytes);
      if (file === 'savepoint') stored.ports.coordinator = { get: () => Promise.reject(new Error('cut off')) };
    };
    const { stored } = live;
    await expect(takeSavepoint(stored, { ...archive, write })).rejects.toThrow('cut off');
    expect((await statusOf(live.stored)).problems).toEqual([expect.stringContaining('run it again')]);
    const size = [...archive.files.values()].reduce((sum, { length }) => sum + length, 0);
    expect(await takeSavepoint(live.stored, archive)).toBe(size);
    await live.send(FLUSH);
    expect(sorted(live)).toEqual(each(3));
  });

  it('that cannot be written leaves the job running', async () => {
    const live = await midWindow();
    const full = { ...memoryArchive(), write: () => Promise.reject(new Error('disk full')) };
    await expect(takeSavepoint(live.stored, full)).rejects.toThrow('disk full');
    await live.send(FLUSH);
    expect(sorted(live)).toEqual(each(3));
  });

  it('is not made if somebody resumes the job while it is being copied', async () => {
    const [live, archive] = [await midWindow(), memoryArchive()];
    const write = async (file, bytes) => {
      if (archive.files.size === 0) await resume(live.stored).then(() => live.send(round(3000, 4)));
      await archive.write(file, bytes);
    };
    await expect(takeSavepoint(live.stored, { ...archive, write })).rejects.toThrow('no savepoint was made');
    await expect(openSavepoint(archive)).rejects.toThrow('no whole savepoint');
  });

  it('is never overwritten, and a damaged or unfitting one leaves the state of the job as it was', async () => {
    const { live, archive } = await saved();
    await expect(takeSavepoint(live.stored, archive)).rejects.toThrow('already holds a savepoint');
    const other = await new LiveJob().deploy(sums({ size: '1m' }));
    await expect(restore(other.stored, await openSavepoint(archive), { positions: true })).rejects.toThrow(
      'no longer fits',
    );

    archive.files.delete([...archive.files.keys()][1]);
    await expect(restore(live.stored, await openSavepoint(archive), { positions: true })).rejects.toThrow(
      'lacks its file',
    );
    await resume(live.stored);
    await live.send(FLUSH);
    expect(sorted(live)).toEqual(each(3));
  });
});

describe('a reset', () => {
  it.each([
    ['the start', undefined, 1 + 2 + 4],
    ['a position', { arrivalMs: undefined, positions: new Map([['a', '61']]) }, 2 + 4],
    ['a time', { arrivalMs: 1_000_001, positions: new Map() }, 4],
  ])('reads the source again from %s', async (_, start, total) => {
    const live = await midWindow();
    live.nowMs++;
    await live.send(round(3000, 4));
    await reset(live.stored, new Map(start && [['in', start]]));
    await live.send(FLUSH);
    expect(sorted(live)).toEqual(each(total));
  });

  it('gets a job out of damaged state', async () => {
    const live = await midWindow();
    const [key, { version }] = [...live.tables.state.items()].find(
      ([{ partition, name }]) => name === 'head' && partition.endsWith('sums/0'),
    );
    await live.tables.state.raise(key, { version: version + 1, bytes: new Uint8Array(20) });
    await expect(live.send(FLUSH)).rejects.toThrow('fails its checksum');
    await reset(live.stored, new Map());
    live.output.length = 0;
    await live.send([]);
    expect(sorted(live)).toEqual(each(3));
  });
});

describe('an upgrade in mid-window', () => {
  it('keeps the state when a filter is added, while old and new functions take turns', async () => {
    const live = await midWindow();
    const { host: old } = live;
    await live.deploy(sums({ before: (stream) => stream.filter(({ n }) => n < 100) }), 2);
    await live.send([...round(3000, 4), ...round(3000, 100)]);
    live.host = old;
    await live.send([...round(4000, 8), ...FLUSH]);
    expect(sorted(live)).toEqual(each(15));
  });

  it.each([
    ['a renamed operator', { uid: 'totals' }, 'was removed, renamed or redefined'],
    ['another window size', { size: '20s' }, 'is now: '],
  ])('refuses %s, naming the state and the way forward, and touches nothing', async (_, change, fault) => {
    const live = await midWindow();
    const before = [...live.tables.coordinator.items(), ...live.tables.state.items()];
    await expect(live.deploy(sums(change), 2)).rejects.toThrow(
      new RegExp(`sums: .*10000.*${fault}.*headwater drop-state sums`),
    );
    expect([...live.tables.coordinator.items(), ...live.tables.state.items()]).toEqual(before);
  });

  it.each([
    ['a pause', pause],
    ['drop-state', (stored) => dropState(stored, ['sums'])],
  ])('keeps the state of a stage that was added during %s, through a rescale right after it', async (_, stop) => {
    const live = await midWindow();
    await stop(live.stored);
    const branch = (stream) => {
      stream.keyBy('id').sum('n').uid('added');
      return stream;
    };
    await live.deploy(sums({ before: branch }), 2);
    await resume(live.stored);
    // No pass of the coordinator comes in between.
    await live.host.runtime.runSource('in', 'a', [{ position: 121, data: '{"id":"k","t":3000,"n":5}' }]);
    await rescale(live.stored, 3);
    expect(await reportKey(live.stored, 'k', 'added')).toMatchObject([{ state: [{ value: { n: 5 } }] }]);
  });

  it('goes ahead once the state has been dropped, from the same source positions', async () => {
    const live = await midWindow();
    await dropState(live.stored, ['sums']);
    await live.deploy(sums(), 2);
    await live.deploy(sums({ size: '5s' }), 3);
    await resume(live.stored);
    await live.send([...round(3000, 4), ...FLUSH]);
    expect(sorted(live)).toEqual(each(4));
  });
});

describe('a rollback past a new stateful stage', () => {
  it('is refused with the way forward, which keeps the state of the other stages', async () => {
    const live = await midWindow();
    const branch = (stream) => {
      stream.keyBy('id').sum('n').uid('added');
      return stream;
    };
    await live.deploy(sums({ before: branch }), 2);
    await live.send(round(3000, 4));
    await expect(live.deploy(sums(), 2)).rejects.toThrow(/headwater drop-state added.*headwater resume.*A rollback/s);
    await dropState(live.stored, ['added']);
    // As after an interruption.
    await dropState(live.stored, ['added']);
    await expect(dropState(live.stored, ['adder'])).rejects.toThrow('is not one of the stages');
    await live.deploy(sums(), 2);
    await resume(live.stored);
    await live.send(FLUSH);
    expect(sorted(live)).toEqual(each(7));
  });
});

describe('dead letters', () => {
  const refuse = (bad) => (n) => {
    if (n === bad) throw new Error(`cannot take ${n}`);
    return n;
  };
  const picky = (inSource, inLane, options) =>
    sums({
      before: (stream) => stream.map((r) => ({ ...r, n: refuse(inSource)(r.n) })),
      add: (a, b) => a + refuse(inLane)(b),
      options,
    });

  it('are replayed exactly once after a fix, on either side of the shuffle and across a rescale', async () => {
    const live = await new LiveJob().deploy(picky(2, 4), 2);
    await live.send([...round(1000, 1), ...round(2000, 2), ...round(3000, 4)]);
    expect(await letters(live)).toHaveLength(120);
    await rescale(live.stored, 3);
    await live.deploy(picky(), 2);
    expect(await replayDeadLetters(live.stored)).toBe(120);
    expect(await replayDeadLetters(live.stored)).toBe(0);
    await live.settle();
    await rescale(live.stored, 5);
    await live.send(FLUSH);
    expect(sorted(live)).toEqual(each(7));
    expect(await letters(live)).toEqual([]);
  });

  it.each([
    ['sums', 8],
    ['in', 1 + 2 + 4 + (1 + 2 + 4 + 8)],
  ])('are not replayed a second time when %s is dropped and comes back', async (stage, total) => {
    const live = await new LiveJob().deploy(picky(2, 4));
    await live.send([1, 2, 4].map((n) => ({ id: 'a', t: 1000, n })));
    await live.deploy(picky());
    await replayDeadLetters(live.stored);
    await live.settle();
    await dropState(live.stored, [stage]);
    await resume(live.stored);
    await live.deploy(picky());
    await live.send([{ id: 'a', t: 1000, n: 8 }]);
    await live.send(FLUSH);
    expect(live.output).toEqual([`a=${total}`]);
    expect(await letters(live)).toEqual([]);
  });

  it('come back with their first positions if they fail again', async () => {
    const live = await new LiveJob().deploy(picky(2, 4));
    await live.send([1, 2, 4].map((n) => ({ id: 'a', t: 1000, n })));
    const first = await letters(live);
    await expect(replayDeadLetters(live.stored, ['nope'])).rejects.toThrow('has the id nope');
    await replayDeadLetters(
      live.stored,
      first.map(({ id }) => id),
    );
    await live.settle();
    const again = await letters(live);
    expect(again.map(({ at }) => at.position).sort()).toEqual([2, 3]);
    expect(new Set([...first, ...again].map(({ id }) => id)).size).toBe(4);
  });

  it('are void once a reset or a restore has their records read again, so that a replay cannot double them', async () => {
    const [live, archive] = [await new LiveJob().deploy(picky(2, 0)), memoryArchive()];
    const positions = async () => (await letters(live)).map(({ at }) => at.position);
    await live.send([{ id: 'a', t: 1000, n: 2 }]);
    await takeSavepoint(live.stored, archive);
    live.nowMs += 1000;
    await live.send([{ id: 'a', t: 1000, n: 2 }]);
    expect(await positions()).toEqual([1, 2]);

    await live.deploy(picky());
    await reset(live.stored, new Map());
    expect(await positions()).toEqual([]);
    await restore(live.stored, await openSavepoint(archive), { positions: true });
    expect(await positions()).toEqual([1]);
    await replayDeadLetters(live.stored);
    await live.settle();
    await live.send(FLUSH);
    expect(live.output).toEqual(['a=4']);
  });

  it('stop the job in a flood, and leave the records for a fixed one', async () => {
    const live = await new LiveJob().deploy(picky(2, 0, { deadLetterLimit: 50 }));
    await live.send(round(1000, 1));
    await expect(live.send(round(2000, 2))).rejects.toThrow(/60 more bad records than good ones.*cannot take 2/);
    await live.deploy(picky());
    await live.send(FLUSH);
    expect(sorted(live)).toEqual(each(3));
    expect(await letters(live)).toEqual([]);
  });
});

describe('the status', () => {
  async function twoShards(time) {
    const live = await new LiveJob({ a: [], b: [] }).deploy(sums({ time }));
    await live.send([1000, 5000, 25_000].map((t) => ({ id: 'k', t, n: 1 })));
    const probe = async (_, shard, cursor) => (live.unread(shard, cursor).length > 0 ? 'backlog' : 'caught-up');
    return { live, lanes: async () => (await statusOf(live.stored, probe)).stages[1] };
  }

  it('names the shard that has sent nothing, and the setting that would pass it', async () => {
    const { lanes } = await twoShards({});
    expect(await lanes()).toMatchObject({
      watermark: -Infinity,
      heldBy: { task: 'in/b', reason: expect.stringMatching(/Partition b of 'in' has sent nothing. Set idleAfter/) },
    });
  });

  it('names the shard whose backlog outlasts the idle timeout', async () => {
    const { live, lanes } = await twoShards({ idleAfter: '1m' });
    live.shards.b.push({ position: 1, data: '{}' });
    live.nowMs += 120_000;
    await live.settle();
    expect((await lanes()).heldBy).toEqual({ task: 'in/b', reason: expect.stringContaining('have yet to be read') });
    expect(live.output).toEqual([]);

    live.shards.b.pop();
    await live.settle();
    expect(await lanes()).toMatchObject({ watermark: 24_999, heldBy: { reason: expect.stringContaining('is idle') } });
    expect(live.output).toEqual(['k=2']);
  });

  it('gives the recent rate, which fades when input stops', async () => {
    const live = await new LiveJob().deploy(sums());
    for (let second = 0; second < 10; second++, live.nowMs += 1000) await live.send(round(1000, 1));
    live.nowMs -= 1000;
    const rate = async () => (await statusOf(live.stored)).stages[0].perSecond;
    expect(Math.abs((await rate()) - 60)).toBeLessThan(2);
    live.nowMs += 300_000;
    expect(await rate()).toBeLessThan(0.1);
  });

  it('counts a timestamp from a day ahead, or in microseconds, and does not let it make the next ten late', async () => {
    const live = await new LiveJob().deploy(sums());
    const strays = [live.nowMs + 86_400_000, live.nowMs * 1000].map((t) => ({ id: 'stray', t, n: 1 }));
    await live.send([...strays, ...Array.from({ length: 10 }, (_, index) => ({ id: 'k', t: index, n: 1 })), ...FLUSH]);
    expect(live.output).toEqual(['k=10']);
    expect((await statusOf(live.stored)).stages).toMatchObject([{ strayTimestamps: 2 }, { late: 0 }]);
  });
});

it("shows one key's state and timers", async () => {
  const live = await midWindow();
  expect(await reportKey(live.stored, 'key7')).toMatchObject([
    { stage: 'sums', key: 'key7', state: [{ value: { n: 3 } }], timers: [{ domain: 'event', time: 9999 }] },
  ]);
  expect(await reportKey(live.stored, 'nobody')).toEqual([]);
});
