import { inspect } from 'node:util';
import { customSink, job } from 'headwater';
import { expect, it } from 'vitest';
import { openEmbeddedHost } from '../../src/local/embedded-host.js';
import { reportKey } from '../../src/operations/key-report.js';
import { StoredJob } from '../../src/operations/stored-job.js';
import { planJob } from '../../src/plan/plan-job.js';
import { MemoryStore } from '../../src/state/memory-store.js';
import { eventsOf, goldenNames, inputNames, jobOf } from '../datastream/golden-cases.js';
import { NOW } from '../datastream/support.js';
import { Stream } from '../scenarios/stream.js';

const EVENTS = eventsOf(inputNames.toSorted()[0]).slice(0, 14);
const text = (value) => inspect(value, { depth: null, breakLength: Number.POSITIVE_INFINITY, compact: true });

const STATELESS = job('stateless', (env) => {
  env
    .source('in')
    .rebalance()
    .mapAsync(async (value) => value)
    .map((value) => value)
    .startNewChain()
    .sink('out');
});

const identitiesOf = ({ stages }) =>
  stages.flatMap(({ kind, id, node }) => (kind === 'lanes' ? `  ${id}: ${node.signature}` : []));

/** One of each name, whichever window it is of. */
function firstOfEach(items, nameOf) {
  const kindOf = (item) => nameOf(item).replace(/-?\w+\+\w+/, (id) => (/^[btw]/.test(id) ? id[0] : ''));
  return [...new Map(items.toReversed().map((item) => [kindOf(item), item])).values()];
}

/** The stages of a job, and an entry of each of its states and timers in the middle of the input. */
async function describeStored(definition) {
  const graph = definition.graph([]);
  const names = graph.nodes.flatMap(({ kind, name }) => (kind === 'source' ? name : []));
  const streams = new Map(names.map((name) => [name, new Stream(['a'], () => NOW)]));
  const sources = Object.fromEntries(Array.from(streams, ([name, { source }]) => [name, source]));
  const plan = planJob(graph, { sources, sinks: { out: customSink(() => {}) } });
  const clock = { now: () => NOW, sleep: async () => {} };
  const ports = { state: new MemoryStore(), coordinator: new MemoryStore(), clock, random: Math.random };
  const { runtime } = await openEmbeddedHost(plan, ports);
  for (const [name, stream] of streams) {
    stream.put('a', ...EVENTS);
    await runtime.runSource(name, 'a', stream.records('a'));
  }
  const reports = [];
  // Windows with no key use 0.
  const keys = new Set(['0', ...EVENTS.flatMap(({ key, left }) => [key, JSON.stringify([key, left])])]);
  for (const key of keys) reports.push(...(await reportKey(new StoredJob(plan.name, ports), key)));
  const states = firstOfEach(
    reports.flatMap(({ state }) => state),
    ({ name }) => name,
  );
  const timers = firstOfEach(
    reports.flatMap(({ timers }) => timers),
    ({ namespace }) => namespace,
  );
  const stored = [
    ...states.map(({ name, entry, value }) => `${name}[${entry}] = ${text(value)}`),
    ...timers.map(({ time, namespace }) => `timer[${namespace}] at ${time}`),
  ];
  return [...identitiesOf(plan), ...stored.map((line) => `    ${line}`).sort()];
}

// A job that is upgraded must find its state under the same ids and names, in the same shapes. Only ever add to the file.
it('stores the stage ids, signatures and states that the DataStream operators were released with', async () => {
  const lines = ['stateless', ...identitiesOf(planJob(STATELESS.graph([])))];
  for (const name of goldenNames.toSorted()) {
    // A batch job needs a source that ends, and keeps the same states as a streaming one.
    const definition = jobOf(name);
    lines.push(
      name,
      ...(name.startsWith('batch-') ? identitiesOf(planJob(definition.graph([]))) : await describeStored(definition)),
    );
  }
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('operators.txt');
});
