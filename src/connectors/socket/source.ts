import { setTimeout as sleep } from 'node:timers/promises';
import { BadRecordError, ConfigurationError } from '../../errors.js';
import type { Payload } from '../../formats/format.js';
import { MAX_EVENT_BYTES } from '../../limits.js';
import type { Source, SourceReader } from '../../plan/source.js';
import { oneAtATime } from '../files/one-at-a-time.js';
import { RecordQueue } from '../files/read/record-queue.js';
import { openSocket, reasonOf, type SocketSettings } from './connection.js';

const CARRIAGE_RETURN = 0x0d;
const KEPT_BYTES = 4096;

export interface SocketRecord {
  readonly position: number;
  readonly data: Uint8Array;
  /** Set when `data` is only the start of a record that was too long. */
  readonly isCut: boolean;
}

/** What a socket source needs of a format. */
export interface PayloadDecoder<T> {
  prepare?(payloads: readonly Payload[]): Promise<void>;
  decode(payload: Payload, emit: (value: T) => void): void;
}

export function socketSource<T>(settings: SocketSettings, decoder: PayloadDecoder<T>): Source<T, SocketRecord> {
  return {
    description: {
      kind: 'socket',
      target: settings.address,
      localOnly: 'Send the records to Kinesis or Kafka, and read that.',
    },
    bounded: Number.isFinite(settings.maxRetries),
    openReader: () => openReader(settings),
    prepare: async (records) => decoder.prepare?.(records.map((record) => record.data)),
    decode({ data, isCut }, emit) {
      if (isCut) throw new BadRecordError(`The record is longer than ${MAX_EVENT_BYTES} bytes. Check the delimiter.`);
      decoder.decode(data, emit);
    },
  };
}

function openReader(settings: SocketSettings): SourceReader<SocketRecord> {
  const closing = new AbortController();

  async function* batches(cursor: number): AsyncGenerator<SocketRecord[]> {
    let position = cursor;
    for await (const payloads of receive(settings, closing.signal)) {
      yield payloads.map((bytes) => {
        const isCut = bytes.length > MAX_EVENT_BYTES;
        return { position: ++position, data: isCut ? bytes.subarray(0, KEPT_BYTES) : bytes, isCut };
      });
    }
  }

  const queue = new RecordQueue(batches, settings.address);
  const inTurn = oneAtATime();
  return {
    partitions: async () => [{ id: '0', parents: [], closed: queue.ended }],
    probe: (_, cursor) => inTurn(() => queue.probe(Number(cursor ?? 0))),
    read: (_, cursor, limit) => inTurn(() => queue.read(Number(cursor ?? 0), limit)),
    close: () => inTurn(() => queue.close()).finally(() => closing.abort()),
  };
}

/** The records of one connection after another. Receiving anything starts the count of retries again. */
async function* receive(settings: SocketSettings, signal: AbortSignal): AsyncGenerator<Buffer[]> {
  let hasConnected = false;
  for (let retries = 0; ; retries++) {
    let failure: unknown;
    try {
      const socket = await openSocket(settings, signal);
      hasConnected = true;
      for await (const payloads of split(socket, settings.delimiter)) {
        retries = 0;
        yield payloads;
      }
    } catch (thrown) {
      failure = thrown;
    }
    if (retries < settings.maxRetries) {
      await sleep(settings.retryDelayMs, undefined, { signal });
    } else if (failure === undefined || (hasConnected && retries > 0)) {
      return;
    } else {
      const { address, port } = settings;
      throw new ConfigurationError(
        `Cannot read from ${address}: ${reasonOf(failure)}. Start a server there (nc -lk ${port}), or raise maxRetries.`,
      );
    }
  }
}

async function* split(chunks: AsyncIterable<Buffer>, delimiter: Buffer): AsyncGenerator<Buffer[]> {
  const isNewline = delimiter.toString() === '\n';
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const payloads: Buffer[] = [];
    let start = 0;
    for (let end = bytes.indexOf(delimiter); end >= 0; end = bytes.indexOf(delimiter, start)) {
      payloads.push(bytes.subarray(start, isNewline && bytes[end - 1] === CARRIAGE_RETURN ? end - 1 : end));
      start = end + delimiter.length;
    }
    held = bytes.subarray(start);
    // Only the start of a record that is too long is kept, and its end, where the delimiter may have begun.
    if (held.length > 2 * MAX_EVENT_BYTES) {
      held = Buffer.concat([held.subarray(0, MAX_EVENT_BYTES + 1), Buffer.of(0), held.subarray(-delimiter.length)]);
    }
    yield payloads;
  }
  if (held.length > 0) yield [held];
}
