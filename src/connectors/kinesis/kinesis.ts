import type { Format } from '../../formats/format.js';
import { json } from '../../formats/json.js';
import { checkSpelling } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import type { Source } from '../../plan/source.js';
import { checkFunctions } from '../shared/cells.js';
import { deployable } from '../shared/deployable.js';
import { type KinesisStreamOptions, SOURCE_OPTIONS, settingsOf } from './settings.js';
import { kinesisSink } from './sink.js';
import { kinesisSource } from './source.js';

/**
 * The options of a Kinesis source.
 *
 * @example
 * const options: KinesisSourceOptions<string> = { stream: 'lines', format: text() };
 */
export interface KinesisSourceOptions<T> extends KinesisStreamOptions {
  /** By default, JSON. */
  readonly format?: Format<T>;
}

/**
 * The options of `kinesis`. A source ignores `key` and `idField`.
 *
 * @example
 * const options: KinesisOptions<Peak> = { stream: 'peaks', key: (peak) => peak.id, idField: 'eventId' };
 */
export interface KinesisOptions<T> extends KinesisSourceOptions<T> {
  /** Values with the same key are written to the same shard, in order. By default they are spread in no order. */
  readonly key?: (value: T) => string | number | bigint;
  /** The field to add to each JSON object for its stable id. By default the id is the record's partition key. */
  readonly idField?: string;
}

/**
 * A record's value, with what Kinesis knows about it.
 *
 * @example
 * const deviceOf = (record: KinesisRecord<Reading>) => record.partitionKey;
 */
export interface KinesisRecord<T> {
  readonly value: T;
  readonly partitionKey: string;
  readonly shardId: string;
  readonly sequenceNumber: string;
  /** Its index in the KPL aggregate that held it, or 0. */
  readonly subSequenceNumber: number;
  readonly arrivalMs: number;
}

/**
 * Reads or writes a Kinesis data stream. As a source it unpacks KPL aggregates and follows splits and merges. As a sink
 * it is at-least-once, and every copy of a value carries the same id.
 *
 * @example
 * env
 *   .source('readings', kinesis({ stream: 'readings', format: json<Reading>() }))
 *   .filter((reading) => reading.temperature > 90)
 *   .sink('alerts', kinesis({ stream: 'alerts', key: (reading) => reading.id }));
 */
export function kinesis<T = unknown>(options: KinesisOptions<T> = {}): Source<T> & Sink<T> {
  checkSpelling(options, 'kinesis()', [...SOURCE_OPTIONS, 'key', 'idField']);
  const { format = json<T>(), key, idField } = options;
  checkFunctions('A Kinesis sink', { key });
  const prepare = format.prepare?.bind(format);
  return deployable(
    settingsOf(options),
    (settings) => ({
      ...kinesisSink<T>(settings, {
        prepare: undefined,
        payloadOf: (value) => format.encode(value),
        keyOf: key,
        idField,
      }),
      ...kinesisSource<T>(settings, { prepare, decode: (record, emit) => emit(format.decode(record.data)) }),
    }),
    [format],
  ) as Source<T> & Sink<T>;
}

/**
 * Reads a Kinesis data stream as `kinesis` does, and gives each value with its partition key, position and arrival.
 *
 * @example
 * env.source('readings', kinesisRecords({ stream: 'readings', format: json<Reading>() })).keyBy('partitionKey');
 */
export function kinesisRecords<T = unknown>(options: KinesisSourceOptions<T> = {}): Source<KinesisRecord<T>> {
  checkSpelling(options, 'kinesisRecords()', SOURCE_OPTIONS);
  const { format = json<T>() } = options;
  return deployable(
    settingsOf(options),
    (settings) =>
      kinesisSource<KinesisRecord<T>>(settings, {
        prepare: format.prepare?.bind(format),
        decode({ data, partitionKey, shardId, position, subSequenceNumber = 0, arrivalMs }, emit) {
          const value = format.decode(data);
          emit({ value, partitionKey, shardId, sequenceNumber: position, subSequenceNumber, arrivalMs });
        },
      }),
    [format],
  );
}

/**
 * @deprecated Use `kinesisRecords`.
 *
 * @example
 * env.source('readings', kinesisMessages({ stream: 'readings' }));
 */
export const kinesisMessages: typeof kinesisRecords = kinesisRecords;
