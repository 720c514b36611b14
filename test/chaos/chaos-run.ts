import { fileURLToPath } from 'node:url';
import { toBatches } from '../../src/connectors/shared/batches.js';
import { startAwsEmulators } from '../support/aws-emulators.js';
import { startAwsProxy } from '../support/aws-proxy.js';
import { TestStream } from '../support/kinesis-streams.js';
import { CLI, Runner } from '../support/runner.js';
import { run } from '../support/servers/index.js';
import type { KafkaBroker } from '../support/servers/kafka.js';
import type { Postgres } from '../support/servers/postgres.js';
import { type FaultKind, strike } from './faults.js';
import { dice, FIRST_MS, type Order, Orders, SLICE_MS } from './orders.js';

const JOB = fileURLToPath(new URL('job.mjs', import.meta.url));
const TABLES = ['accounts', 'regions'] as const;

/** What happens while one slice of the input flows. */
export type Round = FaultKind | 'split' | 'merge' | { readonly rescale: number };

export interface ChaosOptions {
  readonly events: number;
  readonly rounds: readonly Round[];
  readonly seed: string;
  readonly postgres: Postgres;
  /** With it, half of the events come from Kafka. */
  readonly kafka?: KafkaBroker;
  onRound?(round: Round, eventsSoFar: number): void;
}

export interface ChaosResult {
  readonly rows: number;
  /** Rows that should be in the tables and are not, and rows that are there once too often. */
  readonly missing: readonly string[];
  readonly extra: readonly string[];
  /** The job's own last word. */
  readonly summary: string;
}

/**
 * Runs a windowed job in real processes, from the AWS emulators and Kafka into PostgreSQL, and compares its tables with
 * the right answer. Each round waits for the job to catch up, so the faults are spread over all of the input.
 */
export async function chaosRun(options: ChaosOptions): Promise<ChaosResult> {
  const { events, rounds, seed, postgres, kafka } = options;
  for (const table of TABLES) {
    await postgres.query(`DROP TABLE IF EXISTS ${table};
      CREATE TABLE ${table} (start bigint, owner int, orders int, cents bigint, ids bigint); CREATE INDEX ON ${table} (start)`);
  }
  const emulators = await startAwsEmulators();
  const aws = await startAwsProxy(emulators.url);
  const stream = await TestStream.create(emulators.url, 2);
  const topic = await kafka?.createTopic('orders', 2);
  const runner = new Runner([
    ...[JOB, '--endpoint', aws.url, '--batch-size', '2000', '--'],
    ...['--postgres', postgres.urlAt(postgres.proxy.port), '--stream', stream.name],
    ...(kafka && topic ? ['--brokers', kafka.listeners.proxied, '--topic', topic] : []),
  ]);

  async function produce(slice: readonly Order[]): Promise<void> {
    const viaKafka = ({ id }: Order) => topic !== undefined && id % 2 === 0;
    const viaKinesis = slice.filter((order) => !viaKafka(order));
    for (const batch of toBatches(viaKinesis, { count: 500 })) await stream.putJson(batch, ({ id }) => `${id}`);
    for (const batch of toBatches(slice.filter(viaKafka), { count: 5000 })) {
      await kafka?.produce(
        topic as string,
        batch.map((order) => ({ key: `${order.id}`, value: JSON.stringify(order) })),
      );
    }
  }

  /** Waits for the first window of a slice. */
  function delivered(slice: number, table = 'accounts'): Promise<void> {
    return runner.until(`the results of slice ${slice}`, async () => {
      const [latest] = await postgres.query(`SELECT max(start) AS start FROM ${table}`);
      return Number(latest?.start) >= FIRST_MS + slice * SLICE_MS;
    });
  }

  async function play(round: Round, slice: number): Promise<void> {
    if (typeof round === 'object') {
      await run(process.execPath, [CLI, 'rescale', `${round.rescale}`, '--endpoint', emulators.url]);
    } else if (round === 'split' || round === 'merge') {
      await reshard(stream, round);
    } else {
      const turn = rounds.slice(0, slice).filter((earlier) => earlier === round).length;
      const proxies = { aws, postgres: postgres.proxy, kafka: kafka?.proxy };
      await strike(round, turn, {
        ...proxies,
        runner,
        roll: dice(`${seed}/${slice}`),
        movedOn: () => delivered(slice),
      });
    }
  }

  try {
    const orders = new Orders(dice(seed));
    for (const [slice, round] of rounds.entries()) {
      const input = orders.slice(slice, Math.round(((slice + 1) * events) / rounds.length) - orders.count);
      await runner.until(JSON.stringify(round), Promise.all([play(round, slice), produce(input)]));
      await delivered(slice);
      options.onRound?.(round, orders.count);
    }
    // Later orders, which nobody counts, move the watermark past every window that is checked.
    const closing = new Orders(dice(seed));
    const [firstUnchecked, last] = [rounds.length + 1, rounds.length + 4];
    for (let slice = firstUnchecked + 1; slice <= last; slice++) await produce(closing.slice(slice, 200));
    await delivered(last - 1, 'regions');
    const summary = await runner.interrupt();
    return { ...(await compare(postgres, orders, FIRST_MS + firstUnchecked * SLICE_MS)), summary };
  } finally {
    await runner.close();
    stream.client.destroy();
    await Promise.all([aws.stop(), emulators.stop()]);
  }
}

/** Merges the two shards that the stream starts with, or splits the one that this leaves. */
function reshard(stream: TestStream, way: 'merge' | 'split'): Promise<void> {
  return way === 'merge' ? stream.merge(0, 1) : stream.split(2);
}

async function compare(postgres: Postgres, orders: Orders, endMs: number): Promise<Omit<ChaosResult, 'summary'>> {
  const wanted = new Set(TABLES.flatMap((table) => orders.expected(table).map((row) => `${table} ${row}`)));
  const selects = TABLES.map(
    (table) =>
      `SELECT concat_ws(' ', '${table}', start, owner, orders, cents, ids) AS row FROM ${table} WHERE start < $1`,
  );
  const found = await postgres.query(selects.join(' UNION ALL '), [endMs]);
  const extra = found.map(({ row }) => row).filter((row) => !wanted.delete(row));
  return { rows: found.length, missing: [...wanted], extra };
}
