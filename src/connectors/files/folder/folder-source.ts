import { type Duration, toMilliseconds } from '../../../duration.js';
import { BadRecordError, ConfigurationError, HeadwaterError, JobDefinitionError, messageOf } from '../../../errors.js';
import { FILE_MAX_LEAP_MS } from '../../../limits.js';
import type { ConnectorContext } from '../../../plan/connector.js';
import type { Source, SourceReader } from '../../../plan/source.js';
import { oneAtATime } from '../../shared/one-at-a-time.js';
import { FileContentError } from '../file-errors.js';
import type { FileStore, Location, StoredFile } from '../file-store.js';
import { readCharacters } from '../read/characters.js';
import { type FileRecord, type Input, type Layout, type Piece, warningsAbout } from '../read/input.js';
import { FILE_OPTIONS, type FileOptions } from '../read/options.js';
import { RecordQueue } from '../read/record-queue.js';
import { checkFileOptions, decoding, openInput, recordMaker } from '../read/records.js';
import { ReadingList, type Segment } from './reading-list.js';

/** A position is this times its segment's index, plus its record's number there. */
const SEGMENT_SPAN = 1e9;

/**
 * How a folder's files are found and read.
 *
 * @example
 * const options: FolderOptions<Order> = { watch: '10s', type: 'csv' };
 */
export interface FolderOptions<T = unknown> extends FileOptions<T> {
  /** How often to look for new files and added lines. Without it, the source ends when it has read what is there. */
  readonly watch?: Duration | undefined;
}

export const FOLDER_OPTIONS = [...FILE_OPTIONS, 'watch'] as const;

/** A record that knows its file, whose `path` is as a user would write it. */
export interface FolderRecord extends FileRecord {
  readonly file: StoredFile;
}

/** The files at a location, one after another, as one partition. */
export function folderSource<T>(location: Location, options: FolderOptions<T>): Source<T, FolderRecord> {
  checkFileOptions(options);
  const watchMs = options.watch === undefined ? undefined : toMilliseconds(options.watch, 'watch');
  if (watchMs !== undefined && watchMs <= 0) throw new JobDefinitionError(`watch must be above zero, such as '10s'.`);
  return {
    description: location.describe('read'),
    bounded: watchMs === undefined,
    maxLeapMs: watchMs === undefined ? FILE_MAX_LEAP_MS : undefined,
    openReader: async (context) => openReader(await location.open(context), location.path, options, watchMs, context),
    ...decoding(options),
  };
}

async function openReader(
  store: FileStore,
  path: string,
  options: FileOptions,
  watchMs: number | undefined,
  context: ConnectorContext,
): Promise<SourceReader<FolderRecord>> {
  const isWatched = watchMs !== undefined;
  const list = new ReadingList(store, path, options, isWatched, context);
  await list.load();
  if ((await list.scan()) === 0 && list.segments.length === 0) {
    const problem = `No file matches ${store.nameOf(path)}`;
    if (!isWatched)
      throw new ConfigurationError(`${problem}. Check the path. Names that start with . or _ are skipped.`);
    warningsAbout(context.name)(`${problem} yet.`);
  }
  let scannedAt = performance.now();

  async function* batches(cursor: number): AsyncGenerator<FolderRecord[]> {
    for (let index = Math.floor(cursor / SEGMENT_SPAN); ; ) {
      const segment = list.segments[index];
      if (segment) {
        yield* readSegment(segment, index++ * SEGMENT_SPAN);
      } else if (!(await list.extend())) {
        if (!isWatched) return;
        yield [];
        if (performance.now() - scannedAt < watchMs) continue;
        await list.scan();
        scannedAt = performance.now();
      }
    }
  }

  async function* readSegment(segment: Segment, offset: number): AsyncGenerator<FolderRecord[]> {
    const file = { ...segment, path: store.nameOf(segment.path) };
    const found = await list.locate(segment);
    if (found === undefined) {
      warningsAbout(file.path)(
        'it was removed or overwritten, so any of its records that were still unread are skipped.',
      );
      return;
    }
    try {
      for await (const { layout, pieces } of piecesOf(store, found, segment, options)) {
        if ((pieces.at(-1)?.number ?? 0) >= SEGMENT_SPAN - 1) {
          throw new FileContentError(`${file.path} has a billion records or more. Split it, or read it with file().`);
        }
        const toRecord = recordMaker(layout, offset);
        const after = segment.start > 0 && layout.appendable ? ` after byte ${segment.start}` : '';
        const placeOf = (position: number): string => `${file.path}, ${layout.unit} ${position - offset}${after}`;
        if (pieces.length > 0) yield pieces.map((piece) => inFile(toRecord(piece), file, placeOf));
      }
    } catch (thrown) {
      // One stray file must not stop a job that runs for ever, so it becomes a dead letter.
      if (!isWatched || !(thrown instanceof FileContentError)) throw thrown;
      const parse = (): never => {
        throw new BadRecordError(thrown.message);
      };
      yield [{ position: offset + SEGMENT_SPAN - 1, data: file.path, parse, file }];
    }
  }

  const queue = new RecordQueue(batches);
  const inTurn = oneAtATime();
  return {
    partitions: async () => [{ id: '0', parents: [], closed: !isWatched }],
    probe: (_, cursor) => inTurn(() => queue.probe(Number(cursor ?? 0))),
    read: (_, cursor, limit) => inTurn(() => queue.read(Number(cursor ?? 0), limit)),
    close: () => inTurn(() => queue.close()).finally(() => store.close()),
  };
}

/** A segment's records. The top of its file says how to read them. */
async function* piecesOf(
  store: FileStore,
  path: string,
  { start, size, path: listedPath }: Segment,
  options: FileOptions,
): AsyncGenerator<{ layout: Layout; pieces: Piece[] }> {
  const name = store.nameOf(listedPath);
  const warn = start === 0 ? warningsAbout(name) : () => {};
  const range = (from: number, to: number): Input => ({
    name,
    isPipe: false,
    warn,
    open: () => store.read(path, from, to),
  });
  const { layout, text, appendable, close } = await openInput(range(0, size), options);
  try {
    if (start > 0 && appendable) {
      const added = await readCharacters(range(start, size), options.encoding);
      for await (const pieces of layout.split(added.text, false)) yield { layout, pieces };
    } else {
      const done = start > 0 ? await countRecords(range(0, start), options) : 0;
      for await (const all of layout.split(text, true))
        yield { layout, pieces: all.filter(({ number }) => number > done) };
    }
  } finally {
    await close();
  }
}

/** The number of the last record that can be read from an input. */
async function countRecords(input: Input, options: FileOptions): Promise<number> {
  let last = 0;
  try {
    const { layout, text } = await openInput(input, options);
    for await (const pieces of layout.split(text, true)) last = pieces.at(-1)?.number ?? last;
  } catch (thrown) {
    if (!(thrown instanceof FileContentError)) throw thrown;
  }
  return last;
}

/** A position alone does not tell a user which file a bad record is in, so its error does. */
function inFile(record: FileRecord, file: StoredFile, placeOf: (position: number) => string): FolderRecord {
  const parse = (): unknown => {
    try {
      return record.parse(record);
    } catch (thrown) {
      if (thrown instanceof HeadwaterError && !(thrown instanceof BadRecordError)) throw thrown;
      throw new BadRecordError(`${placeOf(record.position)}: ${messageOf(thrown)}`, { cause: thrown });
    }
  };
  return { position: record.position, data: record.data, parse, file };
}
