import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { BadRecordError, ConfigurationError } from '../../errors.js';
import type { Payload } from '../../formats/format.js';
import { bufferOf } from '../../formats/payload.js';
import type { Sink, SinkWriter } from '../../plan/sink.js';
import { oneAtATime } from '../shared/one-at-a-time.js';
import { openSocket, reasonOf, type SocketSettings } from './connection.js';

const WRITE_TIMEOUT_MS = 30_000;

/** What a socket sink needs of a format. */
export interface PayloadEncoder<T> {
  prepare?(payloads: readonly Payload[]): Promise<void>;
  encode(value: T): Payload;
}

export function socketWriterSink<T>(settings: SocketSettings, encoder: PayloadEncoder<T>): Sink<T, Payload> {
  const isThisMachine = /^(?:localhost|127\.[\d.]+|::1)$/.test(settings.host);
  return {
    description: {
      kind: 'socket',
      target: settings.address,
      ...(isThisMachine && { localOnly: 'Give a host that Lambda can reach, or use print() from headwater/print.' }),
    },
    prepare: async () => encoder.prepare?.([]),
    encode(value) {
      const payload = encoder.encode(value);
      if (!bufferOf(payload).includes(settings.delimiter)) return payload;
      throw new BadRecordError(
        `The value holds the socket's delimiter, so it would arrive as two. Use json(), or another delimiter.`,
      );
    },
    openWriter: () => openWriter(settings),
  };
}

function openWriter(settings: SocketSettings): SinkWriter<Payload> {
  const inTurn = oneAtATime();
  let socket: Socket | undefined;

  async function send(bytes: Buffer): Promise<void> {
    // Reading what the server says is how a connection learns that it was closed.
    if (!socket?.writable) socket = (await openSocket(settings)).resume();
    const current = socket.setTimeout(WRITE_TIMEOUT_MS);
    await new Promise<void>((resolve, reject) => current.write(bytes, (error) => (error ? reject(error) : resolve())));
    current.setTimeout(0);
    // A connection may die unnoticed while its container is frozen, and would then swallow the next delivery.
    if (process.env.AWS_LAMBDA_FUNCTION_NAME) await hangUp();
  }

  async function hangUp(): Promise<void> {
    const current = socket;
    socket = undefined;
    if (current?.writable) await new Promise<void>((resolve) => current.end(resolve));
    current?.destroy();
  }

  async function sendWithRetries(bytes: Buffer): Promise<void> {
    for (let retries = 0; ; retries++) {
      try {
        return await send(bytes);
      } catch (thrown) {
        const problem = `Cannot write to ${settings.address}: ${reasonOf(thrown)}`;
        // Retrying for ever is the host's job, which also reports it and minds the deadline.
        if (!Number.isFinite(settings.maxRetries)) throw new Error(problem, { cause: thrown });
        if (retries >= settings.maxRetries)
          throw new ConfigurationError(`${problem}. Start the server, or raise maxRetries.`);
      }
      await sleep(settings.retryDelayMs);
    }
  }

  return {
    write: ({ rows }) =>
      inTurn(() => sendWithRetries(Buffer.concat(rows.flatMap((row) => [bufferOf(row), settings.delimiter])))),
    close: () => inTurn(hangUp),
  };
}
