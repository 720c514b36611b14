import { AvroCodec } from '../../formats/avro/codec.js';
import type { ColumnType } from '../../formats/column-type.js';
import type { Format } from '../../formats/format.js';
import { checkSpelling } from '../../options.js';
import { missingPeer } from '../shared/peer.js';
import { type Compiler, schemaFormat } from './schema-format.js';
import type { SchemaRegistryOptions } from './schema-registry.js';

/**
 * Where `avro()` gets its schema.
 *
 * @example
 * const options: AvroOptions = { schema: orderSchema, registry: { url, subject: 'orders-value' } };
 */
export interface AvroOptions {
  /** An Avro schema, or its JSON. It is needed to write, and to read without a registry. */
  readonly schema?: object | string | undefined;
  /** Turns on Confluent's framing. Each record is then read by the schema that it was written with. */
  readonly registry?: SchemaRegistryOptions | undefined;
}

/**
 * Avro's binary encoding, on the package `avsc`. A long arrives as a `number`, or a `bigint` when that would round it,
 * and a decimal as the string of its digits.
 *
 * @example
 * kafka({ topic: 'orders', format: avro<Order>({ registry: { url: 'http://localhost:8081' } }) });
 */
export function avro<T = unknown>(options: AvroOptions): Format<T> {
  checkSpelling(options, 'avro()', ['schema', 'registry']);
  return avroFormat(options);
}

/** `row` is the type that SQL declares for a value. */
export function avroFormat<T>({ schema, registry }: AvroOptions, row?: ColumnType): Format<T> {
  const text = typeof schema === 'string' && /^\s*[[{"]/.test(schema) ? schema : JSON.stringify(schema);

  async function load(): Promise<Compiler> {
    const { default: avsc } = await import('avsc').catch(missingPeer('avsc', 'The Avro format'));
    return (own, references) => {
      const [parsed, ...named] = [own, ...references].map((json): unknown => JSON.parse(json));
      const codec = new AvroCodec(avsc, parsed, named);
      return { decode: (body) => codec.decode(body, row), encode: (value) => codec.encode(value) };
    };
  }
  return schemaFormat({ type: 'AVRO', name: 'avro()', load }, text, registry);
}
