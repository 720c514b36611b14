import type { CloudWatchLogsDecodedData } from 'aws-lambda';
import { messageOf } from '../../errors.js';
import type { Format } from '../../formats/format.js';
import { gzip } from '../../formats/gzip.js';
import { json } from '../../formats/json.js';
import { text } from '../../formats/text.js';
import { checkSpelling } from '../../options.js';
import type { Source } from '../../plan/source.js';
import { deployable } from '../shared/deployable.js';
import type { KinesisSourceOptions } from './kinesis.js';
import type { ShardRecord } from './record.js';
import { SOURCE_OPTIONS, settingsOf } from './settings.js';
import { kinesisSource } from './source.js';

/**
 * One event of a CloudWatch Logs subscription.
 *
 * @example
 * const isError = (event: LogEvent) => event.message.includes('ERROR');
 */
export interface LogEvent<T = string> {
  readonly id: string;
  /** When the event happened, in epoch milliseconds. */
  readonly timestamp: number;
  readonly message: T;
  readonly logGroup: string;
  readonly logStream: string;
  /** The account that the log group belongs to. */
  readonly owner: string;
  /** The fields that the subscription's filter pattern names, if it names any. */
  readonly extractedFields?: Readonly<Record<string, string | undefined>>;
}

interface LogRecord extends ShardRecord {
  readonly event: Omit<LogEvent, 'message'>;
}

/**
 * Reads the log events that a CloudWatch Logs subscription sends to a Kinesis stream. `format` reads each event's
 * message, which by default stays text.
 *
 * @example
 * env.source('logs', cloudWatchLogs({ stream: 'logs' })).eventTime((event) => event.timestamp, { outOfOrder: '1m' });
 */
export function cloudWatchLogs<T = string>(options: KinesisSourceOptions<T> = {}): Source<LogEvent<T>> {
  checkSpelling(options, 'cloudWatchLogs()', SOURCE_OPTIONS);
  const { format = text() as Format<unknown> as Format<T> } = options;
  const envelope = gzip(json<Partial<CloudWatchLogsDecodedData> | null>());
  return deployable(
    settingsOf(options),
    (settings) =>
      kinesisSource<LogEvent<T>>(settings, {
        prepare: format.prepare?.bind(format),
        unpack(record) {
          try {
            return eventsOf(envelope.decode(record.data), record);
          } catch (error) {
            return [{ ...record, damage: `The record is not a CloudWatch Logs message. ${messageOf(error)}` }];
          }
        },
        decode: (record, emit) => emit({ ...(record as LogRecord).event, message: format.decode(record.data) }),
      }),
    [format],
  );
}

function eventsOf(batch: Partial<CloudWatchLogsDecodedData> | null, record: ShardRecord): LogRecord[] {
  // CloudWatch Logs sends these to check that it can reach the stream.
  if (batch?.messageType === 'CONTROL_MESSAGE') return [];
  if (!Array.isArray(batch?.logEvents)) throw new Error('It has no logEvents.');
  const { logGroup = '', logStream = '', owner = '' } = batch;
  return batch.logEvents.map(({ id, timestamp, message, extractedFields }) => ({
    ...record,
    data: Buffer.from(message),
    event: { id, timestamp, logGroup, logStream, owner, ...(extractedFields && { extractedFields }) },
  }));
}
