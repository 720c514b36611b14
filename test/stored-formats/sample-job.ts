import { job, listState, mapState, tumbling, valueState } from 'headwater';
import { planJob } from '../../src/plan/plan-job.js';

/** One of every kind of value that state and frames keep. */
export const EVERY_KIND = {
  big: 2n ** 70n,
  small: -5n,
  at: new Date(86_400_000),
  map: new Map([[1, new Set(['x'])]]),
  bytes: Uint8Array.of(0, 255),
  buffer: Buffer.from('b'),
  numbers: [Number.NaN, -0, -7, 21.5, 1 / 3],
  rest: [undefined, null, true, false, 'é\ud800'],
};

export const KEYS = Array.from({ length: 40 }, (_, index) => `key${index}`);

/** Every key once, with this amount and time, as the records from `position` on. */
export const round = (position, t, n) =>
  KEYS.map((id, index) => ({ position: position + index, data: JSON.stringify({ id, t, n }) }));

const sample = job('sample', (env) => {
  const input = env.source('in').eventTime('t');
  input
    .keyBy('id')
    .window(tumbling('10s'))
    .sum('n')
    .map(({ id, n }) => `${id} sum ${n}`)
    .sink('sums');
  const [first, list, map] = [valueState('first'), listState('list'), mapState('map')];
  input
    .map((record) => ({ ...record, kinds: EVERY_KIND }))
    .keyBy('id')
    .process({
      processElement({ n, kinds }, ctx) {
        if (!ctx.state(first).value()) ctx.state(first).update(kinds);
        ctx.state(list).add(n);
        ctx.state(map).put(n, 2 * n);
        ctx.timerService.registerEventTimeTimer(9000);
      },
      onTimer(_, ctx, out) {
        out.collect({
          id: ctx.key,
          first: ctx.state(first).value(),
          list: [...ctx.state(list).get()],
          four: ctx.state(map).get(2),
        });
      },
    })
    .sink('kept');
  input
    .filter(({ id }) => id === 'key0')
    .map(({ n }) => n)
    .sink('seen');
  // The first samples lack this stage.
  input
    .keyBy('id')
    .window(tumbling('10s'))
    .aggregate({
      version: 2,
      migrate: () => 'There never was a version 1.',
      createAccumulator: () => 0,
      add: ({ n }, total) => total + n,
      getResult: (total) => total,
    })
    .uid('versioned')
    .sink('totals');
});

const source = {
  description: { kind: 'test' },
  bounded: false,
  decode: ({ data }, emit) => emit(JSON.parse(Buffer.from(data).toString())),
  openReader: () => ({
    partitions: async () => [{ id: 'shard', parents: [], closed: false }],
    probe: async () => 'caught-up',
    read: async () => [],
  }),
};

/** The plan, with sinks that add to `outputs`, and `seen` in place of the one of that name. */
export function samplePlan(outputs, seen) {
  const into = (rows) => ({
    description: { kind: 'test' },
    encode: (value) => value,
    openWriter: () => ({ write: async (delivery) => void rows.push(...delivery.rows) }),
  });
  const sinks = { sums: into(outputs.sums), kept: into(outputs.kept), totals: into(outputs.totals ?? []), seen };
  return planJob(sample.graph([]), { sources: { in: source }, sinks, parallelism: 2 });
}
