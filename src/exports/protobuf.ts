export { type ProtobufOptions, protobuf } from '../connectors/formats/protobuf.js';
export type { RegistryOptions } from '../connectors/formats/schema-registry.js';
