import { TestDriver } from 'headwater/testing';
import { describe, expect, it } from 'vitest';
import { comparable, eventsOf, flinkRows, goldenNames, inputNames, jobOf, shapes } from './golden-cases.js';

/** The shapes that keep state for as long as a key exists. */
const KEEPS_STATE = /^(rolling|composite|count|state-kinds|broadcast|trigger-delta|evictor-time|tumbling-window-state)/;

/** Runs of records for one source, in the order that Flink got them. */
function pushesOf(job, events) {
  const hasSides = job.graph([]).nodes.some(({ name }) => name === 'left');
  const pushes = [];
  for (const event of events) {
    const source = hasSides ? (event.left ? 'left' : 'right') : 'events';
    if (pushes.at(-1)?.source !== source) pushes.push({ source, records: [] });
    pushes.at(-1).records.push(event);
  }
  return pushes;
}

/** With `crashes`, the job crashes that often, each time one write further into its work. */
async function run(job, input, { crashes = 0, ...options }) {
  const driver = await TestDriver.start(job, options);
  const events = eventsOf(input);
  const parts = Math.max(crashes, 1);
  for (let part = 0; part < parts; part++) {
    if (crashes > 0) driver.crashAfter(part + 1);
    const share = events.slice((part * events.length) / parts, ((part + 1) * events.length) / parts);
    for (const { source, records } of pushesOf(job, share)) await driver.push(source, records);
  }
  await driver.end();
  return driver;
}

async function expectFlinksRows(name, input, driver, compared = { watermarks: false }) {
  expect((await driver.result()).deadLetters).toEqual([]);
  const [ours, flinks] = [driver.output('out'), flinkRows(name, input)];
  expect(flinks.length).toBeGreaterThan(3);
  expect(comparable(name, input, ours, compared)).toEqual(comparable(name, input, flinks, compared));
}

it("has Flink's answer for every shape, and a shape for every answer", () => {
  expect(Object.keys(shapes).sort()).toEqual(goldenNames.toSorted());
});

describe.each(goldenNames.flatMap((name) => inputNames.map((input) => [name, input])))('%s on %s', (name, input) => {
  it("gives Flink's rows, each after the same watermark, and frees its state", async () => {
    const driver = await run(jobOf(name), input, {});
    // A second stage is told only of the watermarks that have a record behind them.
    await expectFlinksRows(name, input, driver, { watermarks: name !== 'two-windows' && !name.startsWith('batch-') });
    if (!KEEPS_STATE.test(name)) expect(await driver.storedEntries()).toBe(0);
  });

  it('gives them through crashes', async () => {
    const driver = await run(jobOf(name), input, { crashes: 4 });
    expect(driver.crashes).toBe(4);
    await expectFlinksRows(name, input, driver);
  });

  it('gives them at another batch size and parallelism', async () => {
    const options = input === inputNames[0] ? { batchSize: 11, parallelism: 2 } : { batchSize: 37, parallelism: 3 };
    await expectFlinksRows(name, input, await run(jobOf(name), input, options));
  });
});

describe('with chaining disabled', () => {
  it.each(['tumbling-lateness', 'session-process', 'two-windows', 'timers-timeout', 'join-tumbling', 'interval-join'])(
    "%s gives Flink's rows",
    async (name) => {
      const job = jobOf(name, (env) => env.disableChaining());
      await expectFlinksRows(name, inputNames[0], await run(job, inputNames[0], { batchSize: 17, parallelism: 3 }));
    },
  );
});
