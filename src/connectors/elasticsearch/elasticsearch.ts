import { BadRecordError, JobDefinitionError } from '../../errors.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import { excerpt } from '../../formats/payload.js';
import { checkOptions } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import type { TableRow } from '../../plan/table-connector.js';
import { checkFunctions, type RowOptions, rowOf } from '../shared/cells.js';
import { checkName, SERVER_OPTIONS } from '../shared/server.js';
import { type ClusterOptions, describeCluster } from './connection.js';
import { BulkWriter, type DocumentRow } from './writer.js';

const MAX_ID_BYTES = 512;
const INDEX_NAME_RULE =
  'An index name is in lower case, starts with none of . _ - + and holds no space or any of \\ / * ? " < > | , # :';

/**
 * Where documents go, and under which ids.
 *
 * @example
 * elasticsearch<Reading>({ url: 'https://search.internal:9200', index: 'sensors', id: (reading) => reading.id });
 */
export interface ElasticsearchOptions<T> extends ClusterOptions, RowOptions<T> {
  /** An index, alias or data stream, or a function that picks one for each value. */
  readonly index: string | ((value: T) => string);
  /** The id of the document that a value replaces. Without it each value is a new document. */
  readonly id?: (value: T) => string | number | bigint;
}

/**
 * Writes documents to Elasticsearch or OpenSearch, exactly once by their ids and versions.
 *
 * @example
 * readings.sink('latest', elasticsearch({ url: { env: 'SEARCH_URL' }, index: 'sensors', id: (reading) => reading.id }));
 */
export function elasticsearch<T>(options: ElasticsearchOptions<T>): Sink<T> {
  checkOptions(options, 'elasticsearch()', [
    ...SERVER_OPTIONS,
    'apiKey',
    'awsDomain',
    'index',
    'id',
    'row',
    'deleteWhen',
  ]);
  return documentSink(options, stringifyJson);
}

export function documentSink<T>(options: ElasticsearchOptions<T>, toJson: (row: TableRow) => string): Sink<T> {
  const { index, id, row, deleteWhen } = options;
  checkFunctions('An Elasticsearch sink', { id, row, deleteWhen });
  if (typeof index !== 'function') {
    checkName(index, "An Elasticsearch sink's index");
    if (!isIndexName(index)) throw new JobDefinitionError(`Cannot write to ${excerpt(index)}. ${INDEX_NAME_RULE}`);
  }
  if (deleteWhen && !id) {
    throw new JobDefinitionError('An Elasticsearch sink that deletes documents needs their ids. Add id: (v) => v.id.');
  }
  const sink: Sink<T, DocumentRow> = {
    description: describeCluster(options, typeof index === 'string' ? index : undefined),
    encode(value) {
      const target = {
        index: typeof index === 'string' ? index : checkedIndex(index(value)),
        ...(id && { id: checkedId(id(value)) }),
      };
      return deleteWhen?.(value) ? target : { ...target, json: toJson(rowOf(value, options)) };
    },
    openWriter: (context) => new BulkWriter(options, context),
  };
  return sink;
}

/** The server's rules. They also keep a record from naming a pattern, a date expression or a system index. */
function isIndexName(name: string): boolean {
  return /^[^._+-]/.test(name) && !/[\s\\/*?"<>|,#:]/.test(name) && name === name.toLowerCase() && name.isWellFormed();
}

function checkedIndex(name: unknown): string {
  if (typeof name === 'string' && isIndexName(name)) return name;
  throw new BadRecordError(`Cannot write to ${excerpt(String(name))}. ${INDEX_NAME_RULE}`);
}

/** One bad id would fail the whole request. */
function checkedId(id: unknown): string {
  const text = typeof id === 'object' || id === undefined ? '' : String(id);
  if (text !== '' && Buffer.byteLength(text) <= MAX_ID_BYTES) return text.toWellFormed();
  throw new BadRecordError(
    `The document's id is ${excerpt(String(id))}. It must be 1 to ${MAX_ID_BYTES} bytes of text.`,
  );
}
