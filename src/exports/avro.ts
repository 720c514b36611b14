export { type AvroOptions, avro } from '../connectors/formats/avro.js';
export type { RegistryOptions } from '../connectors/formats/schema-registry.js';
