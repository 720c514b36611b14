import type { TableConnector, TableDefinition, TableRow } from '../../plan/table-connector.js';
import { type TableFormat, tableFormat } from '../formats/table-format.js';
import { TableOptions } from '../shared/table-options.js';
import { type SocketSettings, socketSettings } from './connection.js';
import { socketWriterSink } from './sink.js';
import { socketSource } from './source.js';

/**
 * SQL's `socket` connector, with the option names of the one in Flink's examples.
 *
 * @example
 * CREATE TABLE lines (line STRING) WITH ('connector' = 'socket', 'port' = '9999', 'format' = 'raw');
 */
export const tableConnector: TableConnector = {
  source(table) {
    const { settings, format } = readTable(table, 0);
    if (format.mode === 'retract') return { mode: 'retract', source: socketSource(settings, format) };
    const source = socketSource<TableRow>(settings, {
      prepare: format.prepare,
      decode: (payload, emit) => format.decode(payload, ({ row }) => emit(row)),
    });
    return { mode: 'append', source };
  },

  sink(table) {
    const { settings, format } = readTable(table, Number.POSITIVE_INFINITY);
    return { mode: format.mode, sink: socketWriterSink(settings, format) };
  },
};

function readTable(table: TableDefinition, defaultRetries: number): { settings: SocketSettings; format: TableFormat } {
  const format = tableFormat(table);
  const known = ['hostname', 'port', 'byte-delimiter', 'max-retries', ...format.optionKeys];
  const options: TableOptions = new TableOptions(table, known);
  if (table.metadata[0]) throw options.error(`a socket has no metadata for the column ${table.metadata[0].name}.`);
  const given = {
    host: options.text('hostname'),
    port: options.integer('port', 1, 65_535) ?? options.missing('port'),
    delimiter: String.fromCharCode(options.integer('byte-delimiter', 0, 127) ?? 10),
    maxRetries: options.integer('max-retries', -1),
  };
  return { settings: socketSettings(given, defaultRetries), format };
}
