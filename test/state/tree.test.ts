import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BlockWriter } from '../../src/state/block.js';
import { columnsOf, packRow } from '../../src/state/columns.js';
import { itemNamesOf, NewFiles, TaskFiles, wholeOf } from '../../src/state/files.js';
import { KeyCache } from '../../src/state/key-cache.js';
import { segmentsOf, slicesOf, totalOf } from '../../src/state/levels.js';
import { MemoryStore } from '../../src/state/memory-store.js';
import { RowName } from '../../src/state/row-name.js';
import { TimerQueue } from '../../src/state/timer-queue.js';
import { EMPTY_TREE, StateTree } from '../../src/state/tree.js';

/** UTF-8 orders the last two the other way round, and has no bytes for the third. */
const ODD_TEXTS = ['', 'é', '\ud83d', '😀', '\uff5e'];
const TINY = { blockBytes: 40, maxRecentBytes: 30, mergeBytesPerStep: 120, mergeWidth: 4, compressionLevel: 1 };

/** A tree that commits as a task does, and deletes every item that it no longer names. */
class Committer {
  stored = EMPTY_TREE;
  epoch = 0;
  written = new Map();
  changes = new BlockWriter();
  files = new TaskFiles(new MemoryStore(), 'task');

  constructor(public settings = TINY) {
    this.reopen();
  }

  reopen() {
    this.tree = new StateTree(this.files, this.stored, this.settings);
  }

  write(row, column, value) {
    this.written.set(row, (this.written.get(row) ?? new Map()).set(column, value));
  }

  async commit() {
    const newFiles = new NewFiles(++this.epoch, 'id');
    for (const row of [...this.written.keys()].sort())
      this.changes.add(packRow(new RowName().set(row), this.written.get(row)));
    this.written.clear();
    this.stored = this.tree.prepareCommit(this.changes, await this.tree.advanceMerges(newFiles), newFiles);
    await this.files.save(newFiles);
    const named = new Set(segmentsOf(this.stored.levels).flatMap(({ file }) => itemNamesOf(wholeOf(file))));
    await this.files.delete((await this.files.list('', Infinity)).filter((name) => !named.has(name)));
    return newFiles.items.reduce((sum, { bytes }) => sum + bytes.length, 0);
  }
}

const history = (change) =>
  fc.array(fc.record({ changes: fc.array(change, { maxLength: 12 }), cold: fc.boolean() }), {
    minLength: 30,
    maxLength: 70,
  });

const liveEntries = (rows) =>
  [...rows]
    .flatMap(([row, columns]) =>
      [...(columns ?? [])].flatMap(([column, value]) => (value ? [`${row}/${column}=${value[0]}`] : [])),
    )
    .sort();

describe('the state tree', () => {
  it.each([
    ['short names', (index) => `k${ODD_TEXTS[index % 5]}${index}`],
    ['long names', (index) => `k${index % 8}${'\uffff😀a'.repeat(15 + (index % 5))}${'-'.repeat(index % 3)}`],
  ])('reads and scans %s as a map would, through any history of runs, merges and cold starts', async (_, nameOf) => {
    const names = Array.from({ length: 40 }, (_, index) => nameOf(index)).sort();
    const change = fc.tuple(fc.constantFrom(...names), fc.constantFrom('a', 'b'), fc.option(fc.nat(255), { freq: 3 }));
    let mergesSeenHalfway = 0;
    await fc.assert(
      fc.asyncProperty(history(change), async (steps) => {
        const subject = new Committer();
        const model = new Map();
        for (const { changes, cold } of steps) {
          for (const [row, column, value] of changes) {
            subject.write(row, column, value === null ? null : Uint8Array.of(value));
            if (value === null) model.delete(`${row}/${column}`);
            else model.set(`${row}/${column}`, value);
          }
          await subject.commit();
          if (cold) subject.reopen();
          if (subject.stored.levels.some(({ merging }) => merging)) mergesSeenHalfway++;

          const expected = [...model].map(([entry, value]) => `${entry}=${value}`).sort();
          const read = await subject.tree.read('', names);
          expect(liveEntries(names.map((name, index) => [name, read[index]]))).toEqual(expected);
          const scanned = [];
          for (let from = 'k'; from !== undefined; ) {
            from = await subject.tree.scan(from, 'l', 2, (row) => scanned.push([row.name.text(), columnsOf(row)]));
          }
          expect(scanned.map(([name]) => name)).toEqual(scanned.map(([name]) => name).sort());
          expect(liveEntries(scanned)).toEqual(expected);
        }
      }),
      { numRuns: 25, seed: 1 },
    );
    expect(mergesSeenHalfway).toBeGreaterThan(100);
  });

  it('keeps few runs and does a bounded amount a step as it grows, and frees everything once it is emptied', async () => {
    const subject = new Committer({
      blockBytes: 1000,
      maxRecentBytes: 1000,
      mergeBytesPerStep: 8000,
      mergeWidth: 4,
      compressionLevel: 0,
    });
    const rowsOf = (step) => Array.from({ length: 50 }, (_, index) => `k${(step * 50 + index) * 7919}`);
    for (let step = 0; step < 300; step++) {
      for (const row of rowsOf(step)) subject.write(row, 'v', new Uint8Array(20));
      expect(await subject.commit()).toBeLessThan(50_000);
      expect(slicesOf(subject.stored.levels).length).toBeLessThan(30);
    }
    expect(totalOf(segmentsOf(subject.stored.levels), 'bytes')).toBeGreaterThan(300_000);

    for (let step = 0; step < 300; step++) {
      for (const row of rowsOf(step)) subject.write(row, 'v', null);
      await subject.commit();
    }
    while (subject.tree.mergeDue) await subject.commit();
    expect(totalOf(segmentsOf(subject.stored.levels), 'bytes')).toBeLessThan(10_000);
  });
});

describe('keyed state', () => {
  it('undoes changes back to a mark, and stores only what was kept', async () => {
    const subject = new Committer();
    const keys = new KeyCache(subject.tree, Infinity);
    await keys.load(['sa']);
    const state = keys.get('sa');
    state.set('seen', 'x', { id: 'a' });
    state.set('seen', 'y', 2);
    const mark = keys.mark;
    state.clear('seen');
    state.set('seen', 'x', 'replaced');
    state.set('other', '', 3);
    keys.undoTo(mark);
    state.delete('seen', 'y');
    state.set('seen', 'y', 4);
    keys.flush(subject.changes);
    await subject.commit();

    subject.reopen();
    const cold = new KeyCache(subject.tree, Infinity);
    await cold.load(['sa']);
    expect(cold.get('sa').snapshot()).toEqual([
      ['seen', 'x', { id: 'a' }],
      ['seen', 'y', 4],
    ]);
  });
});

describe('the key cache', () => {
  it.each([
    [10, ['sbusy', 'sidle']],
    [100, ['sbusy']],
    [1000, []],
  ])('keeps, of a key in use with %i entries and an idle one, %j', async (entries, kept) => {
    const subject = new Committer();
    const keys = new KeyCache(subject.tree, 10_000);
    await keys.load(['sidle']);
    keys.flush(subject.changes);
    await keys.load(['sbusy']);
    for (let entry = 0; entry < entries; entry++) keys.get('sbusy').set('seen', String(entry), true);
    keys.flush(subject.changes);
    expect(['sbusy', 'sidle'].filter((key) => keys.get(key))).toEqual(kept);
  });
});

describe('the timer queue', () => {
  it('fires each timer once and in order, however few of them are in memory', async () => {
    const change = fc.tuple(
      fc.constantFrom('register', 'register', 'delete'),
      fc.constantFrom('sa', 'sb', 'sc', 'sd'),
      fc.integer({ min: -5, max: 60 }),
      fc.constantFrom('', 'w'),
    );
    await fc.assert(
      fc.asyncProperty(history(change), async (steps) => {
        const subject = new Committer();
        let queue = new TimerQueue(subject.tree, 'event', undefined);
        const model = new Map();
        for (const [watermark, { changes, cold }] of steps.entries()) {
          for (const [action, key, time, namespace] of changes) {
            queue[action](key, time, namespace);
            const order = `${1000 + time + 5} ${key} ${namespace}`;
            if (action === 'register') model.set(order, [time, key, namespace]);
            else model.delete(order);
          }
          const fired = [];
          while (queue.mayHaveDue(watermark)) {
            const timer = queue.peek();
            if (timer) fired.push([timer.time, timer.keyText, timer.namespace]);
            if (timer) queue.pop();
            else await queue.readPage();
          }
          const due = [...model.keys()].sort().filter((order) => model.get(order)[0] <= watermark);
          expect(fired).toEqual(due.map((order) => model.get(order)));
          for (const order of due) model.delete(order);

          queue.flush(subject.changes, 20);
          await subject.commit();
          if (cold) subject.reopen();
          if (cold) queue = new TimerQueue(subject.tree, 'event', queue.floor);
        }
      }),
      { numRuns: 60, seed: 1 },
    );
  });
});
