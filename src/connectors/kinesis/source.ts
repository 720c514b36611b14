import { BadRecordError } from '../../errors.js';
import type { Payload } from '../../formats/format.js';
import type { ConnectorContext } from '../../plan/connector.js';
import type { Source } from '../../plan/source.js';
import { isEmulator } from '../aws/endpoint.js';
import { unpackAggregate } from './aggregate.js';
import type { KinesisReader } from './reader.js';
import type { ShardRecord } from './record.js';
import { describeStream, type KinesisSettings } from './settings.js';
import { startTimeOf } from './start-time.js';
import { kinesisTrigger } from './trigger.js';

/** What a stream's records mean. */
export interface RecordDecoder<T> {
  /** Splits a record further, after any aggregate around it. It marks a record that it cannot split as damaged. */
  unpack?(record: ShardRecord): readonly ShardRecord[];
  readonly prepare: ((payloads: readonly Payload[]) => Promise<void>) | undefined;
  decode(record: ShardRecord, emit: (value: T) => void): void;
}

export function kinesisSource<T>(settings: KinesisSettings, decoder: RecordDecoder<T>): Source<T, ShardRecord> {
  const { unpack: unpackFurther, prepare } = decoder;
  const unpack = unpackFurther
    ? (record: ShardRecord) => unpackAggregate(record).flatMap((part) => (part.damage ? part : unpackFurther(part)))
    : unpackAggregate;
  const prepareToRead = async (records: readonly ShardRecord[]): Promise<void> => {
    const payloads = records.flatMap(unpack).flatMap((part) => (part.damage ? [] : [part.data]));
    // No payloads would tell the format that it is about to write.
    if (payloads.length > 0) await prepare?.(payloads);
  };
  return {
    description: describeStream(settings),
    bounded: false,
    trigger: kinesisTrigger(settings.stream),
    openReader: (context) => openKinesisReader(settings, context),
    // The same object may be a sink, which is prepared with no records.
    ...(prepare && { prepare: (records) => (records ? prepareToRead(records) : prepare([])) }),
    unpack,
    decode(record, emit) {
      if (record.damage) throw new BadRecordError(record.damage);
      decoder.decode(record, emit);
    },
  };
}

export async function openKinesisReader(
  settings: KinesisSettings,
  context: Pick<ConnectorContext, 'name' | 'awsEndpoint' | 'ledger'>,
): Promise<KinesisReader> {
  // A job that reads a file in the stream's place need not load the SDK.
  const [{ KinesisReader }, { KinesisStream }] = await Promise.all([import('./reader.js'), import('./stream.js')]);
  const stream = KinesisStream.connect(settings, context);
  const { AWS_ENDPOINT_URL_KINESIS, AWS_ENDPOINT_URL } = process.env;
  const emulated = isEmulator(context.awsEndpoint ?? settings.endpoint ?? AWS_ENDPOINT_URL_KINESIS ?? AWS_ENDPOINT_URL);
  return new KinesisReader(stream, { startMs: await startTimeOf(settings, context), emulated });
}
