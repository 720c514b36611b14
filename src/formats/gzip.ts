import { gunzipSync, gzipSync } from 'node:zlib';
import { BadRecordError, messageOf } from '../errors.js';
import { MAX_RECORD_BYTES } from '../limits.js';
import type { Format, Payload } from './format.js';
import { isGzip } from './payload.js';
import { tooLarge } from './record-limits.js';
import { withSyntax } from './syntax.js';

/**
 * Another format, with each record compressed by gzip, as CloudWatch Logs sends them. Records that are not
 * compressed are read as they are.
 *
 * @example
 * kinesis({ stream: 'logs', format: gzip(json<LogBatch>()) });
 */
export function gzip<T>(format: Format<T>): Format<T> {
  const { prepare, grants } = format;
  return withSyntax<T>(
    { kind: 'binary' },
    {
      grants,
      ...(prepare && { prepare: (payloads) => prepare.call(format, payloads.flatMap(inflateIfSound)) }),
      decode: (payload) => format.decode(inflate(payload)),
      encode: (value) => gzipSync(format.encode(value)),
    },
  );
}

function inflate(payload: Payload): Payload {
  if (typeof payload === 'string' || !isGzip(payload)) return payload;
  try {
    return gunzipSync(payload, { maxOutputLength: MAX_RECORD_BYTES });
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge(' once it is decompressed');
    throw new BadRecordError(`The record's gzip is damaged: ${messageOf(error)}.`);
  }
}

/** A damaged record is left for `decode` to report. */
function inflateIfSound(payload: Payload): Payload[] {
  try {
    return [inflate(payload)];
  } catch {
    return [];
  }
}
