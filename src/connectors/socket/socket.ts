import type { Format } from '../../formats/format.js';
import { text, textOrJson } from '../../formats/text.js';
import { checkSpelling } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import type { Source } from '../../plan/source.js';
import { type SocketOptions, socketSettings } from './connection.js';
import { socketWriterSink } from './sink.js';
import { socketSource } from './source.js';

const OPTIONS = ['host', 'port', 'delimiter', 'format', 'maxRetries', 'retryDelay'] as const;

/**
 * The records that a TCP server sends, as Flink's `socketTextStream` reads them. It ends when the server closes the
 * connection and the retries run out. A socket cannot be replayed, so a crash loses what was not yet committed.
 *
 * @example
 * env.source('lines', socket({ host: 'localhost', port: 9999 }));
 */
export function socket<T = string>(options: SocketOptions<T>): Source<T> {
  checkSpelling(options, 'socket()', OPTIONS);
  const format = options.format ?? (text() as Format<unknown> as Format<T>);
  return socketSource(socketSettings(options, 0), {
    prepare: async (payloads) => format.prepare?.(payloads),
    decode: (payload, emit) => emit(format.decode(payload)),
  });
}

/**
 * Sends each value to a TCP server. A failed delivery is sent again whole, but TCP does not say what the server has
 * read, so a connection that breaks may lose its last records.
 *
 * @example
 * alerts.sink('alerts', socketSink({ host: 'localhost', port: 9999 }));
 */
export function socketSink<T = unknown>(options: SocketOptions<T>): Sink<T> {
  checkSpelling(options, 'socketSink()', OPTIONS);
  return socketWriterSink(socketSettings(options, Number.POSITIVE_INFINITY), options.format ?? { encode: textOrJson });
}
