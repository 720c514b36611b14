import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { type Duration, toMilliseconds } from '../../duration.js';
import { JobDefinitionError, messageOf } from '../../errors.js';
import type { Format } from '../../formats/format.js';

const CONNECT_TIMEOUT_MS = 10_000;

/**
 * A TCP server, and how records are spelled on its connection.
 *
 * @example
 * const options: SocketOptions = { host: 'localhost', port: 9999, maxRetries: Infinity };
 */
export interface SocketOptions<T = string> {
  /** The default is `localhost`. */
  readonly host?: string | undefined;
  readonly port: number;
  /** What ends each record. The default is a newline. */
  readonly delimiter?: string | undefined;
  /** By default a source gives text, and a sink writes strings as they are and anything else as JSON. */
  readonly format?: Format<T> | undefined;
  /** How often in a row to connect again. The default is 0 for a source and `Infinity` for a sink. */
  readonly maxRetries?: number | undefined;
  /** The wait before connecting again. The default is half a second. */
  readonly retryDelay?: Duration | undefined;
}

export interface SocketSettings {
  readonly host: string;
  readonly port: number;
  readonly address: string;
  readonly delimiter: Buffer;
  readonly maxRetries: number;
  readonly retryDelayMs: number;
}

export function socketSettings(options: Omit<SocketOptions, 'format'>, defaultRetries: number): SocketSettings {
  const { host = 'localhost', port, delimiter = '\n', maxRetries = defaultRetries } = options;
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw new JobDefinitionError(`A socket's port must be from 1 to 65535, and is ${JSON.stringify(port)}.`);
  }
  if (delimiter === '')
    throw new JobDefinitionError(`A socket's delimiter cannot be empty. Leave it out for a newline.`);
  return {
    host,
    port,
    address: `${host}:${port}`,
    delimiter: Buffer.from(delimiter),
    // Flink writes "for ever" as -1.
    maxRetries: maxRetries < 0 ? Number.POSITIVE_INFINITY : maxRetries,
    retryDelayMs: toMilliseconds(options.retryDelay ?? 500, 'retryDelay'),
  };
}

export async function openSocket({ host, port }: SocketSettings, signal?: AbortSignal): Promise<Socket> {
  const socket = connect({ host, port, noDelay: true, keepAlive: true, timeout: CONNECT_TIMEOUT_MS, signal });
  // Whoever reads or writes next is told of an error.
  socket.on('error', () => {}).on('timeout', () => socket.destroy(new Error('the server did not answer in time')));
  await once(socket, 'connect');
  return socket.setTimeout(0);
}

/** Node reports a host with several addresses by an error that has a code but no message. */
export function reasonOf(failure: unknown): string {
  return messageOf(failure instanceof AggregateError ? failure.errors[0] : failure);
}
