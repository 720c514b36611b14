export {
  type KafkaHeadersInit,
  type KafkaOptions,
  type KafkaProducerRecord,
  type KafkaRecord,
  type KafkaRecordsOptions,
  kafka,
  kafkaRecords,
} from '../connectors/kafka/kafka.js';
export type { KafkaTopicOptions } from '../connectors/kafka/options.js';
export { headerText, type KafkaHeader } from '../connectors/kafka/record.js';
export type { KafkaPosition, KafkaSasl, KafkaTls } from '../connectors/kafka/settings.js';
export { tableConnector } from '../connectors/kafka/table.js';
export type { Secret } from '../connectors/shared/secret.js';
