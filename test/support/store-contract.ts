import { randomBytes } from 'node:crypto';
import { beforeEach, expect, it } from 'vitest';
import { MAX_ITEM_BYTES } from '../../src/limits.js';
import type { Item, Store } from '../../src/state/store.js';

const key = (name: string, partition = 'task') => ({ partition, name });
const item = (version: number, text: string) => ({ version, bytes: Buffer.from(text) });
const shown = (found: Item | undefined) => found && `${found.version} ${Buffer.from(found.bytes)}`;
const numbered = (count: number) => Array.from({ length: count }, (_, index) => String(index).padStart(4, '0'));

/** The behaviour that every `Store` has. `open` gives an empty one. */
export function storeContract(open: () => Store | Promise<Store>): void {
  let store: Store;
  const read = async (...names: string[]) => (await store.get(names.map((name) => key(name)))).map(shown);
  const putNamed = (names: string[], partition?: string) =>
    store.put(names.map((name) => ({ key: key(name, partition), bytes: Buffer.from(name) })));

  beforeEach(async () => {
    store = await open();
  });

  it('gets items in the order asked, with gaps and repeats', async () => {
    await putNamed(['a', 'b']);
    expect(await read('b', 'missing', 'a', 'b')).toEqual(['0 b', undefined, '0 a', '0 b']);
  });

  it('takes empty lists, repeated writes and deletes of what is not there', async () => {
    await store.put([]);
    await store.delete([]);
    await putNamed(['a', 'a']);
    await putNamed(['a']);
    await store.delete([key('missing'), key('missing')]);
    expect(await store.get([])).toEqual([]);
    expect(await read('a')).toEqual(['0 a']);
  });

  it('writes, reads and deletes more items than one DynamoDB call takes', async () => {
    const names = numbered(260);
    await putNamed(names);
    expect(await read(...names)).toEqual(names.map((name) => `0 ${name}`));
    await store.delete(names.slice(1).map((name) => key(name)));
    expect(await store.list('task', '', 1000)).toEqual(['0000']);
  });

  it('keeps empty items, and reads and lists more of the largest than fit in one reply', async () => {
    const sizes = [0, ...Array(6).fill(MAX_ITEM_BYTES)];
    const items = sizes.map((size, index) => ({ key: key(String(index)), bytes: randomBytes(size) }));
    await store.put(items);
    const found = await store.get(items.map((written) => written.key));
    expect(items.map(({ bytes }, index) => bytes.equals(found[index]?.bytes as Uint8Array))).not.toContain(false);
    expect(await store.list('task', '', 100)).toEqual(['0', '1', '2', '3', '4', '5', '6']);
  });

  it('refuses an item that DynamoDB would', async () => {
    const bytes = Buffer.alloc(400 * 1024 + 1);
    await expect(async () => store.put([{ key: key('big'), bytes }])).rejects.toThrow();
    await expect(async () => store.compareAndSet(key('big'), { version: 1, bytes })).rejects.toThrow();
    await expect(async () => store.raise(key('big'), { version: 1, bytes })).rejects.toThrow();
    expect(await read('big')).toEqual([undefined]);
  });

  it('sets an item only over the version before it', async () => {
    expect(await store.compareAndSet(key('head'), item(2, 'early'))).toBe(false);
    expect(await store.compareAndSet(key('head'), item(1, 'first'))).toBe(true);
    expect(await store.compareAndSet(key('head'), item(1, 'rival'))).toBe(false);
    expect(await store.compareAndSet(key('head'), item(3, 'early'))).toBe(false);
    expect(await read('head')).toEqual(['1 first']);
    expect(await store.compareAndSet(key('head'), item(2, 'second'))).toBe(true);
    expect(await read('head')).toEqual(['2 second']);
  });

  it('lets exactly one of several racing writers win', async () => {
    for (const version of [1, 2]) {
      const writers = numbered(8);
      const wins = await Promise.all(writers.map((writer) => store.compareAndSet(key('head'), item(version, writer))));
      expect(wins.filter(Boolean)).toHaveLength(1);
      expect(await read('head')).toEqual([`${version} ${writers[wins.indexOf(true)]}`]);
    }
  });

  it('raises an item only to a higher version, compared as a number', async () => {
    expect(await store.raise(key('row'), item(0, 'zero'))).toBe(false);
    expect(await store.raise(key('row'), item(9, 'nine'))).toBe(true);
    expect(await store.raise(key('row'), item(9, 'again'))).toBe(false);
    expect(await store.raise(key('row'), item(10, 'ten'))).toBe(true);
    expect(await store.raise(key('row'), item(2, 'stale'))).toBe(false);
    expect(await read('row')).toEqual(['10 ten']);
    expect(await store.raise(key('row'), item(2 ** 47, 'last'))).toBe(true);
    expect(await read('row')).toEqual(['140737488355328 last']);
  });

  it('counts an immutable or deleted item as version 0', async () => {
    await putNamed(['a']);
    expect(await store.compareAndSet(key('a'), item(1, 'over'))).toBe(true);
    await store.delete([key('a')]);
    expect(await store.compareAndSet(key('a'), item(1, 'anew'))).toBe(true);
  });

  it('lists one partition in ASCII order, a page at a time', async () => {
    await putNamed(['b', 'a/1', '~', 'B', 'a', '10', '9']);
    await putNamed(['other'], 'task2');
    await putNamed(['other'], 'tas');
    expect(await store.list('task', '', 3)).toEqual(['10', '9', 'B']);
    expect(await store.list('task', 'B', 3)).toEqual(['a', 'a/1', 'b']);
    expect(await store.list('task', 'c', 3)).toEqual(['~']);
    expect(await store.list('task', '~', 3)).toEqual([]);
    expect(await store.list('none', '', 3)).toEqual([]);
  });

  it('keeps apart keys whose two parts join to the same text', async () => {
    const keys = [key('b/c', 'a'), key('c', 'a/b'), key('/c', 'a/b'), key('c', 'a/b/')];
    await store.put(keys.map((each, index) => ({ key: each, bytes: Buffer.from(String(index)) })));
    expect((await store.get(keys)).map(shown)).toEqual(['0 0', '0 1', '0 2', '0 3']);
  });
}
