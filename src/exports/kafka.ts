export {
  type KafkaHeadersInit,
  type KafkaOptions,
  type KafkaProducerRecord,
  type KafkaRecord,
  type KafkaRecordsOptions,
  kafka,
  kafkaRecords,
} from '../connectors/kafka/kafka.js';
export type { KafkaPosition, KafkaTopicOptions } from '../connectors/kafka/options.js';
export { headerText, type KafkaHeader } from '../connectors/kafka/record.js';
export type { KafkaSasl, KafkaTls } from '../connectors/kafka/settings.js';
export { tableConnector } from '../connectors/kafka/table.js';
