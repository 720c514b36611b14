import { BadRecordError, JobDefinitionError } from '../../errors.js';
import type { Payload } from '../../formats/format.js';
import { checkOptions } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import { checkFunctions, type RowOptions, rowOf, toTextOrBytes } from '../shared/cells.js';
import { checkName, describeServer, SERVER_OPTIONS, type ServerOptions } from '../shared/server.js';
import { HBASE, type HBaseCell, type HBaseRow, HBaseWriter, type WriterSettings } from './writer.js';

/** A delete spells each byte of its key as three characters of a URL, and the gateway limits a URL's length. */
const MAX_KEY_BYTES = 2048;
/** The default of `hbase.client.keyvalue.maxsize`, less room for the cell's key. */
const MAX_CELL_BYTES = 10_000_000;
const TABLE_NAME = /^(\w+:)?\w[\w.-]*$/;

/**
 * Which table to write to through HBase's REST gateway, and how a value becomes cells.
 *
 * @example
 * hbase<Reading>({ url: 'http://hbase-rest:8080', table: 'sensors', rowKey: (r) => r.id, family: 'latest' });
 */
export interface HBaseOptions<T> extends ServerOptions, RowOptions<T> {
  /** Its name, which may start with its namespace and a colon. */
  readonly table: string;
  readonly rowKey: (value: T) => string | Uint8Array;
  /** The column family of the row's fields. Without it, each field is named `family:qualifier`. */
  readonly family?: string;
}

/**
 * Puts and deletes HBase rows, idempotently by their cells' timestamps. Text and bytes are stored as they are, other
 * values as JSON, and a null is left out.
 *
 * @example
 * readings.sink('latest', hbase({ url: { env: 'HBASE_URL' }, table: 'sensors', rowKey: (r) => r.id, family: 'latest' }));
 */
export function hbase<T>(options: HBaseOptions<T>): Sink<T> {
  checkOptions(options, 'hbase()', [...SERVER_OPTIONS, 'table', 'rowKey', 'family', 'row', 'deleteWhen']);
  const { rowKey, row, deleteWhen, family } = options;
  checkFunctions('An HBase sink', { rowKey: rowKey ?? null, row, deleteWhen });
  const cellOf = ([name, field]: [string, unknown]): HBaseCell[] => {
    if (field === null || field === undefined) return [];
    if (family !== undefined) return [[family, name, toTextOrBytes(field)]];
    const colon = name.indexOf(':');
    if (colon > 0) return [[name.slice(0, colon), name.slice(colon + 1), toTextOrBytes(field)]];
    throw new BadRecordError(`The field ${name} names no column family. Name it family:${name}, or set the family.`);
  };
  return hbaseSink(options, (value) => {
    const key = toTextOrBytes(rowKey(value) ?? '');
    return deleteWhen?.(value) ? { key } : { key, cells: Object.entries(rowOf(value, options)).flatMap(cellOf) };
  });
}

export function hbaseSink<T>(settings: WriterSettings, toRow: (value: T) => HBaseRow): Sink<T, HBaseRow> {
  checkName(settings.table, "An HBase sink's table");
  if (!TABLE_NAME.test(settings.table)) {
    throw new JobDefinitionError(`'${settings.table}' is not an HBase table's name. Use letters, digits, _ . and -.`);
  }
  return {
    description: describeServer(HBASE, settings, settings.table),
    encode(value) {
      const row = toRow(value);
      if (sizeOf(row.key) === 0 || sizeOf(row.key) > MAX_KEY_BYTES) {
        throw new BadRecordError(`The row key has ${sizeOf(row.key)} bytes. It must have 1 to ${MAX_KEY_BYTES}.`);
      }
      const large = row.cells?.find(([, , bytes]) => sizeOf(bytes) > MAX_CELL_BYTES);
      if (large) throw new BadRecordError(`The cell ${large[0]}:${large[1]} is over ${MAX_CELL_BYTES} bytes.`);
      return row;
    },
    openWriter: (context) => new HBaseWriter(settings, context),
  };
}

function sizeOf(payload: Payload): number {
  return Buffer.byteLength(payload);
}
