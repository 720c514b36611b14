import { BadRecordError } from '../errors.js';
import { parseColumnType } from './column-type.js';
import type { Column, Format } from './format.js';
import { bufferOf } from './payload.js';
import { raw, text } from './text.js';

type Row = Readonly<Record<string, unknown>>;

/** The width of each fixed-size type, and the name that `DataView` knows it by. */
const NUMBERS = new Map<
  string,
  readonly [bytes: number, view: 'Int8' | 'Int16' | 'Int32' | 'BigInt64' | 'Float32' | 'Float64']
>([
  ['BOOLEAN', [1, 'Int8']],
  ['TINYINT', [1, 'Int8']],
  ['SMALLINT', [2, 'Int16']],
  ['INT', [4, 'Int32']],
  ['BIGINT', [8, 'BigInt64']],
  ['FLOAT', [4, 'Float32']],
  ['DOUBLE', [8, 'Float64']],
]);

/** Flink's `raw` format: the whole payload is one column. It is `undefined` for a type that has no raw form. */
export function rawColumn({ name, type }: Column, littleEndian: boolean): Format<Row> | undefined {
  const format = valueFormat(parseColumnType(type).kind, littleEndian);
  return (
    format && {
      decode: (payload) => ({ [name]: format.decode(payload) }),
      encode: (row) => (row[name] === null ? '' : format.encode(row[name])),
    }
  );
}

function valueFormat(kind: string, littleEndian: boolean): Format<unknown> | undefined {
  if (/^(?:STRING|VARCHAR|CHAR)$/.test(kind)) return text();
  if (/^(?:BYTES|VARBINARY|BINARY)$/.test(kind)) return raw();
  const [width, viewName] = NUMBERS.get(kind) ?? [];
  if (!width || !viewName) return undefined;
  return {
    decode(payload) {
      const bytes = bufferOf(payload);
      if (bytes.length === 0) return null;
      if (bytes.length !== width)
        throw new BadRecordError(`A raw ${kind} has ${width} bytes, and this has ${bytes.length}.`);
      const value = new DataView(bytes.buffer, bytes.byteOffset, width)[`get${viewName}`](0, littleEndian);
      return kind === 'BOOLEAN' ? value !== 0 : value;
    },
    encode(value) {
      const view = new DataView(new ArrayBuffer(width));
      if (viewName === 'BigInt64') view.setBigInt64(0, value as bigint, littleEndian);
      else view[`set${viewName}`](0, Number(value), littleEndian);
      return new Uint8Array(view.buffer);
    },
  };
}
