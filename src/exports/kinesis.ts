export { cloudWatchLogs, type LogEvent } from '../connectors/kinesis/cloudwatch-logs.js';
export {
  type KinesisConnector,
  type KinesisMessage,
  type KinesisOptions,
  type KinesisSourceOptions,
  kinesis,
  kinesisMessages,
} from '../connectors/kinesis/kinesis.js';
export type { KinesisStreamOptions } from '../connectors/kinesis/settings.js';
export { tableConnector } from '../connectors/kinesis/table.js';
