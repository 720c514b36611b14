import type { KinesisClient } from '@aws-sdk/client-kinesis';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { KinesisReader } from '../../src/connectors/kinesis/reader.js';
import { auditSource, type Coverage } from '../../src/connectors/kinesis/source-audit.js';
import { KinesisStream } from '../../src/connectors/kinesis/stream.js';

vi.mock('node:timers/promises', () => ({ setTimeout: async () => {} }));

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const START_MS = Date.parse('2030-01-01T00:00:00Z');

/** A shard whose replies each cover two minutes of it, as Kinesis's may and an emulator's never do. */
function sparseShard(arrivalsMs: readonly number[]): KinesisStream {
  const answers: Record<string, (input: Record<string, unknown>) => unknown> = {
    DescribeStreamSummaryCommand: () => ({ StreamDescriptionSummary: { RetentionPeriodHours: 24 } }),
    ListShardsCommand: () => ({ Shards: [{ ShardId: 'shard' }] }),
    GetShardIteratorCommand: ({ Timestamp, StartingSequenceNumber = 0 }) => ({
      ShardIterator: String(Timestamp ? Number(Timestamp) : Number(StartingSequenceNumber) + 1),
    }),
    GetRecordsCommand({ ShardIterator }) {
      const fromMs = Math.max(Number(ShardIterator), Date.now() - 24 * HOUR_MS);
      const toMs = Math.min(Date.now(), fromMs + 2 * MINUTE_MS);
      const Records = arrivalsMs
        .filter((ms) => ms >= fromMs && ms < toMs)
        .map((ms) => ({ SequenceNumber: String(ms), ApproximateArrivalTimestamp: new Date(ms) }));
      return { Records, NextShardIterator: String(toMs), MillisBehindLatest: Date.now() - toMs };
    },
  };
  const send = async (command: { input: Record<string, unknown> }) =>
    answers[command.constructor.name]?.(command.input);
  return new KinesisStream({ send } as unknown as KinesisClient, 'sparse');
}

/** Audits every minute, for a job that has read only what arrived at the start. */
async function watch(stream: KinesisStream, hours: number) {
  const losses: string[] = [];
  let coverage: Coverage | undefined;
  for (let minute = 0; minute < hours * 60; minute++) {
    vi.setSystemTime(Date.now() + MINUTE_MS);
    const source = { stream, reader: new KinesisReader(stream, { emulated: false }), cursorOf: () => String(START_MS) };
    const found = await auditSource(source, coverage, Date.now());
    coverage = found.coverage;
    if (found.loss) losses.push(found.loss);
  }
  return { losses, coverage };
}

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'], now: START_MS }));
afterEach(() => void vi.useRealTimers());

it('reports a record that expires unread behind a long empty stretch', async () => {
  const { losses } = await watch(sparseShard([START_MS, START_MS + 30 * HOUR_MS]), 56);
  expect(losses[0]).toContain('between 2030-01-02T06:00:00.000Z and');
});

it('does not take a record behind a long empty stretch for read', async () => {
  const { coverage } = await watch(sparseShard([START_MS, START_MS + 5 * HOUR_MS]), 12);
  expect(coverage?.readThroughMs).toBe(START_MS + 5 * HOUR_MS);
});

it('keeps up with a shard that stays quiet for longer than its retention', async () => {
  const { losses, coverage } = await watch(sparseShard([START_MS]), 72);
  expect(losses).toEqual([]);
  expect(coverage?.readThroughMs).toBeGreaterThan(Date.now() - 2 * HOUR_MS);
});
