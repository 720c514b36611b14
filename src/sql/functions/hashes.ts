import { createHash } from 'node:crypto';
import { BadRecordError } from '../../errors.js';
import { char, INT, isText, isTimestamp, type SqlType, varchar } from '../types/sql-type.js';
import { type Instant, millisOf, nanosOf, type Whole } from '../types/value.js';
import { type BuiltIns, constantOf, type Implementation, takes, typeAt } from './signature.js';

function hash(algorithm: string, value: string | Uint8Array): string {
  return createHash(algorithm).update(value).digest('hex');
}

function digest(name: string, bits: number): BuiltIns {
  return {
    [name]: {
      usage: `${name}(text)`,
      summary: `The digest of text or bytes, as ${bits / 4} hexadecimal digits.`,
      check: takes('text|bytes', char(bits / 4)),
      run: (value: string | Uint8Array) => hash(name, value),
    },
  };
}

function sha2Algorithm(bits: number): string {
  if ([224, 256, 384, 512].includes(bits)) return `SHA${bits}`;
  throw new BadRecordError(`SHA2 takes 224, 256, 384 or 512 bits, not ${bits}.`);
}

function hashLong(value: Whole): number {
  const bits = BigInt(value);
  return Number(BigInt.asIntN(32, bits ^ (bits >> 32n)));
}

function hashText(text: string): number {
  let code = 0;
  for (let index = 0; index < text.length; index++) code = (Math.imul(code, 31) + text.charCodeAt(index)) | 0;
  return Math.abs(code) | 0;
}

/** Java's `hashCode`. */
function hashCodeOf(type: SqlType): Implementation {
  if (isText(type)) return hashText;
  if (isTimestamp(type)) return (value: Instant) => (Math.imul(hashLong(millisOf(value)), 31) + nanosOf(value)) | 0;
  if (type.kind === 'BOOLEAN') return (value: boolean) => (value ? 1231 : 1237);
  if (type.kind === 'FLOAT') return (value: number) => new Int32Array(Float32Array.of(value).buffer)[0] as number;
  if (type.kind === 'DOUBLE')
    return (value: number) => hashLong(new BigInt64Array(Float64Array.of(value).buffer)[0] as bigint);
  if (type.kind === 'DECIMAL') return (value: Whole) => hashDecimal(BigInt(value), type.scale);
  return type.kind === 'BIGINT' ? hashLong : (value: number) => value;
}

function hashDecimal(digits: bigint, scale: number): number {
  let code = 0;
  for (let shift = 96n; shift >= 0n; shift -= 32n) {
    code = (Math.imul(code, 31) + Number(BigInt.asIntN(32, (digits < 0n ? -digits : digits) >> shift))) | 0;
  }
  return (Math.imul(digits < 0n ? -code : code, 31) + scale) | 0;
}

export const HASHES: BuiltIns = {
  ...digest('MD5', 128),
  ...digest('SHA1', 160),
  ...digest('SHA224', 224),
  ...digest('SHA256', 256),
  ...digest('SHA384', 384),
  ...digest('SHA512', 512),
  SHA2: {
    usage: 'SHA2(text, bits)',
    summary: 'The SHA-2 digest with 224, 256, 384 or 512 bits.',
    check(args) {
      const bits = constantOf(args[1]);
      if (typeof bits === 'number') sha2Algorithm(bits);
      return takes('text|bytes int', varchar(128))(args);
    },
    run: (value: string | Uint8Array, bits: number) => hash(sha2Algorithm(bits), value),
  },
  HASH_CODE: {
    usage: 'HASH_CODE(value)',
    summary: "Java's hash code of a boolean, number, text or time. That of a text has no sign.",
    check: takes('text|boolean|number|moment', INT),
    compile: (call) => hashCodeOf(typeAt(call, 0)),
  },
};
