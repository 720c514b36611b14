import assert from 'node:assert/strict';
import { garbageAmong } from '../../src/runtime/garbage.js';
import { decodeHead, EMPTY_HEAD, filesOf, type Head } from '../../src/runtime/head.js';
import { DEFAULT_TUNING } from '../../src/runtime/tuning.js';
import { FILE_PREFIX, itemNamesOf, wholeOf } from '../../src/state/files.js';
import { withDueMerge } from '../../src/state/levels.js';
import type { FakeTable } from './fakes/table.js';
import type { Settings } from './settings.js';

/** At rest, all that the heads name is there, and all else is what a sweep would delete at the task's next commit. */
export function checkStorage(table: FakeTable, { faultless, tuning }: Settings, restless: boolean): void {
  const policy = { ...DEFAULT_TUNING, ...tuning, firing: false };
  for (const [partition, items] of table.partitions) {
    if (!partition.includes('/task/')) continue;
    const stored = items.get('head');
    const head = stored ? decodeHead(stored.bytes) : EMPTY_HEAD;
    const named = filesOf(head).flatMap((file) => itemNamesOf(wholeOf(file)));
    // A retired partition's last outbox is deleted under its head, which never commits again.
    for (const name of head.lane ? named : []) assert(items.has(name), `${partition} names ${name}, which is gone.`);
    // A restless job commits at every pass, and the latest commit may have left a merge for the next.
    const mayBeBusy = restless && withDueMerge(head.tree.levels, policy).some(({ merging }) => merging);
    assert((mayBeBusy || !head.lane?.busy) && !head.lane?.parked.length, `${partition} came to rest with work left.`);
    const unnamed = [...items.keys()].filter((name) => name.startsWith(FILE_PREFIX) && !named.includes(name));
    const sweepable = faultless ? [] : garbageAmong(unnamed, { ...head, epoch: head.epoch + 1 });
    assert.deepEqual(unnamed, sweepable, `${partition} keeps garbage: ${unnamed}.`);
  }
}

/** The rare paths that seeds must reach, and how a head shows each. */
export const PATHS: Readonly<Record<string, (head: Head) => boolean>> = {
  run: ({ tree }) => tree.levels.length > 0,
  'merge over several steps': ({ tree }) => tree.levels.some(({ merging }) => merging),
  'spilled outbox': ({ outbox }) => outbox !== undefined && !(outbox instanceof Uint8Array),
  'parked frame': ({ lane }) => Boolean(lane?.parked.length),
  'frame consumed in part': ({ lane }) => [...(lane?.producers.values() ?? [])].some(({ offset }) => offset > 0),
  'firing over several steps': ({ lane }) => lane !== undefined && lane.outputWatermark < lane.watermark,
  'idle lane': ({ lane }) => lane?.idle === true,
  'sweep over several steps': ({ sweptThrough }) => sweptThrough !== '',
};

/** Calls `onReached` for each rare path that a stored head shows. */
export function watchPaths(table: FakeTable, onReached: (path: string) => void): void {
  table.onStored = ({ name }, { bytes }) => {
    if (name !== 'head') return;
    const head = decodeHead(bytes);
    for (const [path, shows] of Object.entries(PATHS)) if (shows(head)) onReached(path);
  };
}
