import { createHash } from 'node:crypto';
import { createReadStream, open } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { ConfigurationError } from '../../errors.js';
import { FILE_MAX_LEAP_MS } from '../../limits.js';
import { checkSpelling } from '../../options.js';
import type { ConnectorContext } from '../../plan/connector.js';
import type { Source, SourceReader } from '../../plan/source.js';
import { oneAtATime } from '../shared/one-at-a-time.js';
import { INSTEAD_OF_DISK } from './disk.js';
import { cannot } from './file-errors.js';
import { Ledger } from './ledger.js';
import { fingerprint } from './read/fingerprint.js';
import { type FileRecord, type Input, warningsAbout } from './read/input.js';
import { FILE_OPTIONS, type FileOptions } from './read/options.js';
import { RecordQueue } from './read/record-queue.js';
import { checkFileOptions, decoding, openInput, recordMaker } from './read/records.js';

/** Text this long lies where the garbage collector does not copy it. */
const CHUNK_BYTES = 256 * 1024;

/** What tells the input that stored positions count in from any other. A pipe is known by its first record. */
interface Identity {
  readonly name: string;
  readonly size: number | undefined;
  readonly digest: string;
}

/**
 * One file, read once and in order, or standard input for `-`. It may hold JSON Lines, a JSON array, CSV or lines of
 * text, and be gzipped. A record's position is its line, or its place in the array.
 *
 * @example
 * env.source('flights', file<Flight>('data/flights.csv'));
 */
export function file<T = unknown>(path: string, options: FileOptions<T> = {}): Source<T> {
  checkSpelling(options, 'file()', FILE_OPTIONS);
  checkFileOptions(options);
  return {
    description: { kind: 'file', target: path, localOnly: INSTEAD_OF_DISK.read },
    bounded: true,
    maxLeapMs: FILE_MAX_LEAP_MS,
    openReader: (context) => openReader(path, options, context).catch(cannot('read', path)),
    ...decoding(options),
  };
}

async function openReader(
  path: string,
  options: FileOptions,
  context: ConnectorContext,
): Promise<SourceReader<FileRecord>> {
  const isStandard = path === '-' || path === '/dev/stdin';
  const stats = isStandard ? undefined : await stat(path);
  if (stats?.isDirectory()) throw new ConfigurationError(`${path} is a folder. Name a file, or read it with files().`);
  const size = stats?.isFile() ? stats.size : undefined;
  const name = isStandard ? 'standard input' : path;
  let stream: Readable | undefined;
  const input: Input = {
    name,
    isPipe: size === undefined,
    warn: warningsAbout(name),
    async *open() {
      stream = isStandard
        ? process.stdin
        : stats?.isFIFO()
          ? await openFifo(path)
          : createReadStream(path, { highWaterMark: CHUNK_BYTES });
      yield* stream;
    },
  };

  const ledger = new Ledger<Identity>(context.ledger, 'input');
  let known = (await ledger.get())?.value;
  if (known && (input.isPipe ? known.size !== undefined : !(await continues(path, size, known)))) {
    throw differentInput(context, name, known);
  }

  /** Positions are stored only after records are served, so the input is put on record just before. */
  async function identify(first: FileRecord): Promise<void> {
    const digest = size === undefined ? digestOfRecord(first) : await digestOfFile(path, size);
    if (known && input.isPipe && known.digest !== digest) throw differentInput(context, name, known);
    if (known?.digest === digest && known.size === size) return;
    await ledger.raise('', { version: (size ?? 0) + 1, value: { name, size, digest } });
    known = { name, size, digest };
  }

  async function* batches(): AsyncGenerator<FileRecord[]> {
    try {
      const { layout, text } = await openInput(input, options);
      const toRecord = recordMaker(layout, 0);
      let isFirst = true;
      for await (const pieces of layout.split(text, true)) {
        const records = pieces.map(toRecord);
        if (!records[0]) continue;
        if (isFirst) await identify(records[0]);
        isFirst = false;
        yield records;
      }
    } catch (thrown) {
      cannot('read', name)(thrown);
    }
  }

  const queue = new RecordQueue(batches, input.isPipe ? name : undefined);
  const inTurn = oneAtATime();
  return {
    partitions: async () => [{ id: '0', parents: [], closed: !input.isPipe || queue.ended }],
    probe: (_, cursor) => inTurn(() => queue.probe(Number(cursor ?? 0))),
    read: (_, cursor, limit) => inTurn(() => queue.read(Number(cursor ?? 0), limit)),
    async close() {
      await inTurn(() => queue.close());
      stream?.destroy();
    },
  };
}

/** A file stream would block a thread on a quiet FIFO, and the process could then not exit. */
async function openFifo(path: string): Promise<Readable> {
  return new Socket({ fd: await promisify(open)(path, 'r'), readable: true, writable: false });
}

/** Whether the file is the known one, or that with more added to its end. */
async function continues(path: string, size: number | undefined, known: Identity): Promise<boolean> {
  if (size === undefined || known.size === undefined || size < known.size) return false;
  return (await digestOfFile(path, known.size)) === known.digest;
}

function digestOfFile(path: string, size: number): Promise<string> {
  return fingerprint((start, end) => createReadStream(path, { start, end: end - 1 }), size, 32, 128 * 1024);
}

function digestOfRecord({ data }: FileRecord): string {
  return createHash('sha256').update(data).digest('base64url');
}

function differentInput(context: ConnectorContext, name: string, known: Identity): ConfigurationError {
  const difference = name === known.name ? `${name} has changed since` : `${name} is a different input`;
  return new ConfigurationError(
    `The job's state holds a position for the source '${context.name}' in ${known.name}, and ${difference}. ` +
      'Give the same input to carry on, or start again with empty state.',
  );
}
