import { BadRecordError, JobDefinitionError } from '../../errors.js';
import type { RowContext, Sink } from '../../plan/sink.js';
import { describe, type KafkaSettings } from './settings.js';
import { type KafkaRow, KafkaWriter } from './writer.js';

/** Turns values into a topic's records. */
export interface RowEncoder<T> {
  prepare(): Promise<unknown>;
  encode(value: T, context: RowContext): KafkaRow;
}

export function kafkaSink<T>(settings: KafkaSettings, encoder: RowEncoder<T>): Sink<T, KafkaRow> {
  return {
    description: describe(settings),
    async prepare() {
      await encoder.prepare();
    },
    encode: (value, context) => checked(encoder.encode(value, context)),
    openWriter(context) {
      if (settings.topics.length === 1) return new KafkaWriter(settings, context);
      throw new JobDefinitionError(
        `The sink ${context.name} names ${settings.topics.length} Kafka topics. Give each topic a sink of its own.`,
      );
    },
  };
}

/** A row that could not be put on the wire would block its task for ever, so it is refused before it is committed. */
function checked(row: KafkaRow): KafkaRow {
  checkCount('partition', row.partition);
  checkCount('timestamp', row.timestamp);
  if (row.key !== null) checkPayload('key', row.key);
  if (row.value !== null) checkPayload('value', row.value);
  for (const [name, value] of row.headers ?? []) {
    if (typeof name !== 'string') throw new BadRecordError(`A Kafka header's name must be text, not ${typeof name}.`);
    checkPayload(`header ${name}`, value);
  }
  return row;
}

function checkCount(what: string, value: number | undefined): void {
  if (value === undefined || (Number.isSafeInteger(value) && value >= 0)) return;
  throw new BadRecordError(`A Kafka record's ${what} must be a whole number from 0 up, not ${String(value)}.`);
}

function checkPayload(what: string, value: unknown): void {
  if (typeof value === 'string' || value instanceof Uint8Array) return;
  throw new BadRecordError(`A Kafka record's ${what} must be text or a Uint8Array, not ${typeof value}.`);
}
