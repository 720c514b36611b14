import { decimalBytes } from '../../formats/avro/decimal.js';
import type { Payload } from '../../formats/format.js';

const DAY_MS = 86_400_000;

export type Encoder = (value: unknown) => Payload;

/** Writes a SQL type as Flink's HBase connector does, with Java's `Bytes.toBytes`. It has none for a nested type. */
export function encoderFor(kind: string): Encoder | undefined {
  switch (kind) {
    case 'STRING':
    case 'VARCHAR':
    case 'CHAR':
    case 'BYTES':
    case 'VARBINARY':
    case 'BINARY':
      return (value) => value as Payload;
    case 'BOOLEAN':
      return (value) => Uint8Array.of(value ? 0xff : 0);
    case 'TINYINT':
      return (value) => bigEndian(value as number, 1);
    case 'SMALLINT':
      return (value) => bigEndian(value as number, 2);
    case 'INT':
      return (value) => bigEndian(value as number, 4);
    case 'BIGINT':
      return (value) => bigEndian(value as bigint, 8);
    case 'FLOAT':
      return (value) => filled(4, (bytes) => bytes.writeFloatBE(value as number));
    case 'DOUBLE':
      return (value) => filled(8, (bytes) => bytes.writeDoubleBE(value as number));
    case 'DECIMAL':
      return (value) => scaledDecimal(String(value));
    case 'DATE':
      return (value) => bigEndian(Date.parse(`${value}T00:00Z`) / DAY_MS, 4);
    case 'TIME':
      return (value) => bigEndian(Date.parse(`1970-01-01T${value}Z`), 4);
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return (value) => bigEndian(Date.parse(String(value).replace(' ', 'T').replace(/Z?$/, 'Z')), 8);
    default:
      return undefined;
  }
}

function bigEndian(value: number | bigint, length: number): Buffer {
  const hex = BigInt.asUintN(8 * length, BigInt(value)).toString(16);
  return Buffer.from(hex.padStart(2 * length, '0'), 'hex');
}

function filled(length: number, fill: (bytes: Buffer) => void): Buffer {
  const bytes = Buffer.alloc(length);
  fill(bytes);
  return bytes;
}

/** The scale, and then the unscaled value in as few bytes as hold its sign. */
function scaledDecimal(digits: string): Buffer {
  const scale = digits.split('.')[1]?.length ?? 0;
  return Buffer.concat([bigEndian(scale, 4), decimalBytes(digits, Number.POSITIVE_INFINITY, scale) as Buffer]);
}
