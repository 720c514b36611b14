import { DataLossError } from '../../errors.js';
import type { Position } from '../../plan/source.js';
import { forEachConcurrently } from '../shared/batches.js';
import type { KinesisReader } from './reader.js';
import type { KinesisStream } from './stream.js';

const HOUR_MS = 3_600_000;

/** A new job starts at the very edge of the retention period, and gets this long to pull away from it. */
const HEAD_START_MS = 600_000;

/** What the last look at a source found. Sequence numbers are sparse, so only time can show that records are missing. */
export interface Coverage {
  readonly streamCreatedMs: number;
  readonly checkedMs: number;
  /** The job had read every record that arrived before this. */
  readonly readThroughMs: number;
}

export interface AuditedSource {
  readonly stream: KinesisStream;
  readonly reader: KinesisReader;
  cursorOf(shardId: string): Position | undefined;
}

/**
 * Says whether records can have expired unread since the last look, and throws if the stream has been replaced. The
 * shards are read once an hour, and on every call while an empty stretch has yet to be crossed or their oldest unread
 * record is about to expire.
 */
export async function auditSource(
  source: AuditedSource,
  before: Coverage | undefined,
  nowMs: number,
): Promise<{ readonly coverage: Coverage; readonly loss?: string }> {
  const { title } = source.stream;
  const { createdMs, retentionHours } = await source.stream.summary();
  if (before && before.streamCreatedMs !== createdMs) {
    throw new DataLossError(
      `The job was reading ${title}, which was deleted and made again at ${timeOf(createdMs)}. Whatever it had not ` +
        'read is lost, and its positions do not fit the new stream. Reset the job, or start it afresh.',
    );
  }
  const horizonMs = nowMs - retentionHours * HOUR_MS;
  if (before && nowMs - before.checkedMs < HOUR_MS && before.readThroughMs > horizonMs + HOUR_MS) {
    return { coverage: before };
  }

  const floorMs = before?.readThroughMs ?? horizonMs + HEAD_START_MS;
  const { timeMs, final } = await slowestShard(source, before?.readThroughMs, nowMs);
  const checkedMs = final ? nowMs : (before?.checkedMs ?? 0);
  const coverage = { streamCreatedMs: createdMs, checkedMs, readThroughMs: Math.max(floorMs, timeMs) };
  if (floorMs >= horizonMs) return { coverage };
  const loss =
    `Records that reached ${title} between ${timeOf(floorMs)} and ${timeOf(horizonMs)} have passed its retention ` +
    `of ${retentionHours} hours, and the job was not seen to read them. Any that it had not are lost, and it goes on ` +
    "from the oldest that is left. Raise the stream's retention, and send them again if you can.";
  return { coverage, loss };
}

async function slowestShard(
  { reader, cursorOf }: AuditedSource,
  knownMs: number | undefined,
  nowMs: number,
): ReturnType<KinesisReader['readThrough']> {
  let slowest = { timeMs: nowMs, final: true };
  await forEachConcurrently(await reader.partitions(), async ({ id }) => {
    const found = await reader.readThrough(id, cursorOf(id), knownMs);
    if (found.timeMs < slowest.timeMs) slowest = found;
  });
  return slowest;
}

function timeOf(epochMs: number): string {
  return new Date(epochMs).toISOString();
}
