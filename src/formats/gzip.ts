import { gunzipSync, gzipSync } from 'node:zlib';
import { BadRecordError, messageOf } from '../errors.js';
import type { Format, Payload } from './format.js';
import { isGzip } from './payload.js';
import { withSyntax } from './syntax.js';

/** A record that inflates past this is refused, so that one record cannot exhaust a function's memory. */
const MAX_INFLATED_BYTES = 64 * 1024 * 1024;

/**
 * Another format, with each record compressed by gzip, as CloudWatch Logs sends them. Records that are not
 * compressed are read as they are.
 *
 * @example
 * kinesis({ stream: 'logs', format: gzip(json<LogBatch>()) });
 */
export function gzip<T>(format: Format<T>): Format<T> {
  const { prepare } = format;
  return withSyntax<T>(
    { kind: 'binary' },
    {
      ...(prepare && { prepare: (payloads) => prepare.call(format, payloads.flatMap(inflateIfSound)) }),
      decode: (payload) => format.decode(inflate(payload)),
      encode: (value) => gzipSync(format.encode(value)),
    },
  );
}

function inflate(payload: Payload): Payload {
  if (typeof payload === 'string' || !isGzip(payload)) return payload;
  try {
    return gunzipSync(payload, { maxOutputLength: MAX_INFLATED_BYTES });
  } catch (error) {
    throw new BadRecordError(`The record's gzip is damaged, or inflates past 64 MB: ${messageOf(error)}`);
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
