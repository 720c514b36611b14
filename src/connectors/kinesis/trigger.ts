import type { KinesisStreamEvent, KinesisStreamRecord } from 'aws-lambda';
import { ConfigurationError } from '../../errors.js';
import { bufferOf } from '../../formats/payload.js';
import type { LambdaTrigger, PartitionBatch } from '../../plan/source.js';
import type { ShardRecord } from './record.js';
import { parseStream } from './settings.js';

const LOCAL_ACCOUNT = '000000000000';

/** How Lambda presents the records of `stream`, a name or an ARN, with or without enhanced fan-out. */
export function kinesisTrigger(stream: string | undefined): LambdaTrigger<ShardRecord> {
  return { fromEvent: (event) => fromEvent(event, stream), toEvent: (batch) => toEvent(batch, stream ?? 'unbound') };
}

function fromEvent(event: unknown, stream: string | undefined): PartitionBatch<ShardRecord>[] {
  const entries = (event as Partial<KinesisStreamEvent> | null)?.Records;
  if (!Array.isArray(entries) || !entries.every(isKinesisEntry)) {
    throw new ConfigurationError(
      'The function was invoked with an event that does not come from Kinesis. Remove the trigger that sent it.',
    );
  }
  if (stream !== undefined && entries[0]) requireOrigin(entries[0], parseStream(stream).name);

  const byShard = new Map<string, ShardRecord[]>();
  for (const entry of entries) {
    const record = recordOf(entry);
    const records = byShard.get(record.shardId);
    if (records) append(records, record);
    else byShard.set(record.shardId, [record]);
  }
  return Array.from(byShard, ([partition, records]) => ({ partition, records }));
}

function isKinesisEntry(entry: Partial<KinesisStreamRecord> | null): boolean {
  return typeof entry?.kinesis?.sequenceNumber === 'string' && entry.eventID?.includes(':') === true;
}

/** Shards of different streams have the same ids, so a stray trigger would move the wrong cursors. */
function requireOrigin(entry: KinesisStreamRecord, expected: string): void {
  // With enhanced fan-out the ARN goes on to name the consumer.
  const origin = /:stream\/([^/]+)/.exec(entry.eventSourceARN)?.[1];
  if (origin === undefined || origin === expected) return;
  throw new ConfigurationError(
    `The function reads the Kinesis stream "${expected}", but was sent records of "${origin}". Remove that trigger.`,
  );
}

function recordOf({ eventID, kinesis }: KinesisStreamRecord): ShardRecord {
  const { subSequenceNumber } = kinesis as { subSequenceNumber?: number };
  return {
    position: kinesis.sequenceNumber,
    data: Buffer.from(kinesis.data ?? '', 'base64'),
    arrivalMs: Math.round(kinesis.approximateArrivalTimestamp * 1000) || Date.now(),
    shardId: eventID.slice(0, eventID.indexOf(':')),
    partitionKey: kinesis.partitionKey ?? '',
    ...(subSequenceNumber !== undefined && { subSequenceNumber }),
  };
}

/** With enhanced fan-out, Lambda may unpack an aggregate itself. Its records share a position, so they travel as one. */
function append(records: ShardRecord[], record: ShardRecord): void {
  const last = records.at(-1) as ShardRecord;
  if (last.position !== record.position) {
    records.push(record);
    return;
  }
  const parts = (last.parts ?? [last]) as ShardRecord[];
  const previous = parts.at(-1) as ShardRecord;
  if (previous.subSequenceNumber === record.subSequenceNumber && Buffer.compare(previous.data, record.data) === 0)
    return;
  parts.push(record);
  records[records.length - 1] = { ...last, parts };
}

function toEvent({ partition, records }: PartitionBatch<ShardRecord>, stream: string): KinesisStreamEvent {
  const { name, region = process.env.AWS_REGION ?? 'us-east-1' } = parseStream(stream);
  const eventSourceARN = name === stream ? `arn:aws:kinesis:${region}:${LOCAL_ACCOUNT}:stream/${name}` : stream;
  return {
    Records: records.map((record) => ({
      kinesis: {
        kinesisSchemaVersion: '1.0',
        partitionKey: record.partitionKey,
        sequenceNumber: record.position,
        data: bufferOf(record.data).toString('base64'),
        approximateArrivalTimestamp: record.arrivalMs / 1000,
      },
      eventSource: 'aws:kinesis',
      eventVersion: '1.0',
      eventID: `${partition}:${record.position}`,
      eventName: 'aws:kinesis:record',
      invokeIdentityArn: `arn:aws:iam::${LOCAL_ACCOUNT}:role/headwater`,
      awsRegion: region,
      eventSourceARN,
    })),
  };
}
