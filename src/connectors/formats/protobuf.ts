import type { ColumnType } from '../../formats/column-type.js';
import { readIndexes, writeIndexes } from '../../formats/confluent-frame.js';
import type { Format } from '../../formats/format.js';
import { decodeMessage, encodeMessage } from '../../formats/protobuf/codec.js';
import { ProtoFile } from '../../formats/protobuf/proto-file.js';
import { checkSpelling } from '../../options.js';
import { missingPeer } from '../shared/peer.js';
import { type Compiler, schemaFormat } from './schema-format.js';
import type { SchemaRegistryOptions } from './schema-registry.js';

/**
 * Where `protobuf()` gets its schema.
 *
 * @example
 * const options: ProtobufOptions = { schema: 'syntax = "proto3"; message Order { int64 id = 1; }', message: 'Order' };
 */
export interface ProtobufOptions {
  /** The text of a `.proto` file. It is needed to write, and to read without a registry. */
  readonly schema?: string | undefined;
  /** Which of its messages a record is. The default is the first. */
  readonly message?: string | undefined;
  /** Turns on Confluent's framing. Each record is then read by the schema that it was written with. */
  readonly registry?: SchemaRegistryOptions | undefined;
}

/**
 * Protocol Buffers, on the package `protobufjs`. Fields keep the schema's names. A 64-bit integer arrives as a
 * `number`, or a `bigint` when that would round it, and an enum as its name.
 *
 * @example
 * kafka({ topic: 'orders', format: protobuf<Order>({ registry: { url: 'http://localhost:8081' } }) });
 */
export function protobuf<T = unknown>(options: ProtobufOptions): Format<T> {
  checkSpelling(options, 'protobuf()', ['schema', 'message', 'registry']);
  return protobufFormat(options);
}

/** `row` is the type that SQL declares for a message. */
export function protobufFormat<T>({ schema, message, registry }: ProtobufOptions, row?: ColumnType): Format<T> {
  async function load(): Promise<Compiler> {
    const { default: library } = await import('protobufjs').catch(missingPeer('protobufjs', 'The Protobuf format'));
    return (text, imports, isOwn) => {
      const file = new ProtoFile(library, text, imports);
      const { type, indexes } = file.find(isOwn ? message : undefined);
      const path = registry && writeIndexes(indexes);
      return {
        decode(body) {
          if (!registry) return decodeMessage(type, body, row);
          const framed = readIndexes(body);
          return decodeMessage(file.at(framed.indexes), framed.message, row);
        },
        encode: (value) => (path ? Buffer.concat([path, encodeMessage(type, value)]) : encodeMessage(type, value)),
      };
    };
  }
  return schemaFormat({ type: 'PROTOBUF', name: 'protobuf()', load }, schema, registry);
}
