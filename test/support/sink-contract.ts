import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { HeadwaterError } from '../../src/errors.js';
import type { ConnectorContext } from '../../src/plan/connector.js';
import type { Sink } from '../../src/plan/sink.js';
import { eventually, type FaultProxy } from './servers/index.js';
import { SinkDriver, writeWithRetries } from './sink-driver.js';

export interface Entry {
  readonly key: string;
  readonly value: string;
}

/** A new, empty destination and a sink that writes to it. */
export interface Destination<T> {
  readonly sink: Sink<T>;
  /** What a reader of the destination sees, in any order. It is asked again until it is right. */
  read(): Promise<Entry[]>;
  readonly context?: Partial<ConnectorContext>;
}

export interface SinkContract<T> {
  create(): Promise<Destination<T>>;
  /** The value that writes an entry. */
  put(entry: Entry): T;
  /** The value that deletes an entry. Giving it says that the destination keeps one entry a key. */
  remove?(entry: Entry): T;
  /** A value that is refused for good: by the server where there is such a value, or else by `encode`. */
  readonly refused: T;
  /** Which awkward texts the destination cannot keep, and must therefore dead-letter. */
  cannotHold?(text: string): boolean;
  /** Set when the sink only promises at-least-once: an entry may then be read more than once. */
  readonly atLeastOnce?: boolean;
  /** The proxy through which the sink reaches its server. A sink with no server gives `interrupt` instead. */
  proxy?(): FaultProxy;
  /** Runs `write` and makes it fail after about this share of its work. */
  interrupt?(write: () => Promise<void>, share: number): Promise<void>;
  /** Stops the server and starts it again with its data. */
  restart?(): Promise<void>;
}

export const AWKWARD_TEXTS: readonly string[] = [
  `'); DROP TABLE entries; --`,
  `"double" 'single' \`back\``,
  'back\\slash \\N \\',
  '$1 ? :name %s %2F {tag} {{x}}',
  'line\nbreak\r\nand\ttab',
  '../a/b?c=d&e#f',
  '*',
  '<a>&amp;,;|',
  ' padded ',
  '传感器 ë 🌊',
  'nul\0byte',
  '__proto__',
  'null',
  '9007199254740993',
];

const entries = (count: number, value: string, prefix = 'k'): Entry[] =>
  Array.from({ length: count }, (_, index) => ({ key: `${prefix}${index}`, value }));

/** Declares the tests that every sink must pass. */
export function sinkContract<T>(name: string, contract: SinkContract<T>): void {
  const { put, remove, refused, proxy, restart } = contract;
  let destination: Destination<T>;
  let job: SinkDriver<T>;

  /** Checks the destination against what writing `written` in order, once, would leave. */
  async function expectEntries(written: readonly Entry[]): Promise<void> {
    const lines = (list: readonly Entry[]) => list.map(({ key, value }) => JSON.stringify([key, value])).sort();
    const expected = lines(remove ? [...new Map(written.map((entry) => [entry.key, entry])).values()] : written);
    await job.finish();
    await eventually(async () => {
      const actual = lines(await destination.read());
      expect(contract.atLeastOnce ? [...new Set(actual)] : actual).toEqual(expected);
    }, 15_000);
  }

  /** Sends a first delivery, and says how many bytes one like it takes, connecting included. */
  async function measure(sample: readonly Entry[]): Promise<number> {
    const before = proxy?.().sentBytes ?? 0;
    await job.send(sample.map(put));
    return (proxy?.().sentBytes ?? 0) - before;
  }

  describe(`${name} keeps the sink contract`, () => {
    beforeEach(async () => {
      destination = await contract.create();
      job = new SinkDriver(destination.sink, destination.context);
    });

    afterEach(async () => {
      proxy?.().heal();
      await job.close();
    });

    it('writes a repeated delivery once, from the same container, another, or two at once', async () => {
      const [first, second] = [await job.open(), await job.open()];
      const delivery = await job.commit(entries(3, 'one').map(put));
      for (const writer of [first, first, second]) await writer.write(delivery);
      const raced = await job.commit(entries(20, 'two', 'r').map(put));
      await Promise.all([writeWithRetries(first, raced), writeWithRetries(second, raced)]);
      await expectEntries([...entries(3, 'one'), ...entries(20, 'two', 'r')]);
    });

    it("keeps each task's deliveries apart", async () => {
      const writer = await job.open();
      const earlier = await job.commit(entries(2, 'one', 'a').map(put), 0);
      await writer.write(await job.commit(entries(2, 'two', 'b').map(put), 1));
      await writer.write(earlier);
      await expectEntries([...entries(2, 'one', 'a'), ...entries(2, 'two', 'b')]);
    });

    it('completes a delivery that stopped halfway, and takes the outage for no fault of the rows', async () => {
      const batch = (round: number) => entries(40, 'v'.repeat(200), `round${round}-`);
      const bytes = await measure(batch(0));
      const written = batch(0);
      const failures: unknown[] = [];
      for (const [round, share] of [0.1, 0.5, 0.9, 1].entries()) {
        const doomed = await job.open();
        const delivery = await job.commit(batch(round + 1).map(put));
        const write = () => doomed.write(delivery);
        proxy?.().cutAfter(Math.ceil(bytes * share));
        await (contract.interrupt?.(write, share) ?? write()).catch((thrown) => failures.push(thrown));
        proxy?.().heal();
        await writeWithRetries(round % 2 ? doomed : await job.open(), delivery);
        written.push(...batch(round + 1));
      }
      expect(failures).not.toEqual([]);
      expect(failures.filter((thrown) => thrown instanceof HeadwaterError)).toEqual([]);
      expect(job.deadLetters).toEqual([]);
      await expectEntries(written);
    });

    it('is not changed by a stale delivery', async () => {
      const [stalled, current] = [await job.open(), await job.open()];
      const stale = await job.commit(entries(3, 'old').map(put));
      await current.write(stale);
      await job.send(entries(2, 'newer').map(put));
      await job.send(entries(1, 'newest').map(put));
      await stalled.write(stale);
      await expectEntries([...entries(3, 'old'), ...entries(2, 'newer'), ...entries(1, 'newest')]);
    });

    it('dead-letters a refused row and writes the rest, even when dead-lettering fails at first', async () => {
      const writer = await job.open();
      const delivery = await job.commit([...entries(2, 'v', 'a').map(put), refused, ...entries(2, 'v', 'b').map(put)]);
      const reject = () => Promise.reject(new Error('The dead letters cannot be stored'));
      await writer.write({ ...delivery, reject }).catch(() => {});
      await writer.write(delivery);
      await writer.write(delivery);
      expect(job.deadLetters).toEqual([expect.stringMatching(/\w/)]);
      await expectEntries([...entries(2, 'v', 'a'), ...entries(2, 'v', 'b')]);
    });

    it('keeps awkward text as it is', async () => {
      const awkward = AWKWARD_TEXTS.map((text) => ({ key: text, value: text }));
      const held = awkward.filter(({ value }) => !contract.cannotHold?.(value));
      await job.send([...awkward, { key: 'empty', value: '' }].map(put));
      expect(job.deadLetters).toHaveLength(awkward.length - held.length);
      await expectEntries([...held, { key: 'empty', value: '' }]);
    });

    it('writes for a job that starts afresh on the same destination', async () => {
      for (const value of ['one', 'two']) await job.send(entries(2, value).map(put));
      await job.finish();
      await job.close();
      job = new SinkDriver(destination.sink, destination.context);
      await job.send(entries(1, 'afresh').map(put));
      await expectEntries([...entries(2, 'one'), ...entries(2, 'two'), ...entries(1, 'afresh')]);
    });

    if (remove) {
      it('applies retractions in order, and lets no stale delivery revive or delete a row', async () => {
        const entry = (key: string, value = 'old') => ({ key, value });
        const [stalled, current] = [await job.open(), await job.open()];
        const inserts = await job.commit(['gone', 'back', 'kept'].map((key) => put(entry(key))));
        const deletes = await job.commit([
          remove(entry('gone')),
          remove(entry('back')),
          remove(entry('never')),
          put(entry('brief')),
          remove(entry('brief')),
          remove(entry('kept')),
          put(entry('kept', 'first')),
          put(entry('kept', 'last')),
        ]);
        for (const delivery of [inserts, deletes]) await current.write(delivery);
        await job.send([put(entry('back', 'new'))]);
        for (const delivery of [deletes, inserts]) await stalled.write(delivery);
        expect(job.deadLetters).toEqual([]);
        await expectEntries([entry('back', 'new'), entry('kept', 'last')]);
      });
    }

    if (proxy) {
      it('moves past an invocation frozen in mid-write, and is not changed when it thaws', async () => {
        const [old, newer] = [entries(40, 'o'.repeat(200)), entries(30, 'newer')];
        const sample = entries(40, 's'.repeat(200), 'sample');
        const bytes = await measure(sample);
        const frozen = await job.open();
        const delivery = await job.commit(old.map(put));
        const stalled = proxy().stallAfter(Math.ceil(bytes * 0.6));
        const thawed = frozen.write(delivery).catch(() => {});
        await stalled;
        const retry = await job.open();
        await writeWithRetries(retry, delivery);
        const deleted = remove ? old.slice(35) : [];
        await writeWithRetries(
          retry,
          await job.commit([...newer.map(put), ...deleted.map((entry) => remove?.(entry) as T)]),
        );
        proxy().heal();
        await thawed;
        await expectEntries([...sample, ...old.filter((entry) => !deleted.includes(entry)), ...newer]);
      });

      it('carries on when its connections died while it was idle', async () => {
        const writer = await job.open();
        await job.send(entries(2, 'before', 'a').map(put));
        proxy().dropConnections();
        await writeWithRetries(writer, await job.commit(entries(2, 'after', 'b').map(put)));
        await expectEntries([...entries(2, 'before', 'a'), ...entries(2, 'after', 'b')]);
      });
    }

    if (restart) {
      it('carries on after the server restarts, and still knows what it wrote', async () => {
        const writer = await job.open();
        const before = await job.commit(entries(3, 'before').map(put));
        await writer.write(before);
        await restart();
        await writeWithRetries(writer, before);
        await writeWithRetries(writer, await job.commit(entries(2, 'after').map(put)));
        await writeWithRetries(await job.open(), before);
        expect(job.deadLetters).toEqual([]);
        await expectEntries([...entries(3, 'before'), ...entries(2, 'after')]);
      });
    }
  });
}
