export { cloudWatchLogs, type LogEvent } from '../connectors/kinesis/cloudwatch-logs.js';
export {
  type KinesisOptions,
  type KinesisRecord,
  type KinesisSourceOptions,
  kinesis,
  kinesisMessages,
  kinesisRecords,
} from '../connectors/kinesis/kinesis.js';
export type { KinesisStreamOptions } from '../connectors/kinesis/settings.js';
export { tableConnector } from '../connectors/kinesis/table.js';
