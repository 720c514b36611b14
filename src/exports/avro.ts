export { type AvroOptions, avro } from '../connectors/formats/avro.js';
export type { SchemaRegistryOptions } from '../connectors/formats/schema-registry.js';
export type { Secret } from '../connectors/shared/secret.js';
