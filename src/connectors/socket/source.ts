import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigurationError } from '../../errors.js';
import type { Payload } from '../../formats/format.js';
import { tooLarge } from '../../formats/record-limits.js';
import { MAX_RECORD_BYTES } from '../../limits.js';
import type { Source, SourceReader } from '../../plan/source.js';
import { RecordQueue } from '../files/read/record-queue.js';
import { oneAtATime } from '../shared/one-at-a-time.js';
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
      if (isCut) throw tooLarge();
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
        const isCut = bytes.length > MAX_RECORD_BYTES;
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
  /** The start of the unfinished record, up to just past the limit, and its last bytes, where a delimiter may begin. */
  const head: Buffer[] = [];
  let headBytes = 0;
  let tail: Buffer = Buffer.alloc(0);
  const complete = (rest: Buffer): Buffer => {
    headBytes = 0;
    const bytes = head.length > 0 ? Buffer.concat([...head.splice(0), rest]) : rest;
    return isNewline && bytes.at(-1) === CARRIAGE_RETURN ? bytes.subarray(0, -1) : bytes;
  };
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([tail, chunk]);
    const payloads: Buffer[] = [];
    let start = 0;
    for (let end = bytes.indexOf(delimiter); end >= 0; end = bytes.indexOf(delimiter, start)) {
      payloads.push(complete(bytes.subarray(start, end)));
      start = end + delimiter.length;
    }
    const cut = Math.max(start, bytes.length - delimiter.length + 1);
    if (cut > start && headBytes <= MAX_RECORD_BYTES + 1) head.push(bytes.subarray(start, cut));
    headBytes += cut - start;
    tail = bytes.subarray(cut);
    yield payloads;
  }
  if (headBytes + tail.length > 0) yield [complete(tail)];
}
