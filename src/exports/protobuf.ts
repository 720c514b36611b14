export { type ProtobufOptions, protobuf } from '../connectors/formats/protobuf.js';
export type { SchemaRegistryOptions } from '../connectors/formats/schema-registry.js';
export type { Secret } from '../connectors/shared/secret.js';
