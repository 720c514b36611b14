import type { ConnectorContext } from '../../../plan/connector.js';
import { FileContentError } from '../file-errors.js';
import { type FileStore, MissingFileError, readBytes, type StoredFile } from '../file-store.js';
import { Ledger } from '../ledger.js';
import { fingerprint } from '../read/fingerprint.js';
import type { FileOptions } from '../read/options.js';
import { openInput } from '../read/records.js';
import { matchingFiles } from './matching.js';

/** How many files are looked into, and recorded in one ledger item, at a time. */
const PAGE_FILES = 32;
/** A watched file that has not changed for this long is taken to be whole. */
const SETTLE_MS = 3000;
const TAIL_BYTES = 256 * 1024;

/** A stretch of a file, from `start` up to `size`. `digest` covers all of the file up to there. */
export interface Segment extends StoredFile {
  readonly start: number;
  readonly digest: string;
}

/**
 * Every stretch of every file that a source has found, in the order that it reads them. The list is in the ledger
 * before any of it is read, and only grows, so a position means the same record after a restart.
 */
export class ReadingList {
  readonly segments: Segment[] = [];
  private readonly ledger: Ledger<Segment[]>;
  private pages = 0;
  /** The latest segment of each file, under both its path and its id. */
  private readonly latest = new Map<string, Segment>();
  /** The state in which each path was last found to have nothing more to read. */
  private readonly exhausted = new Map<string, string>();
  private changed: StoredFile[] = [];

  constructor(
    private readonly store: FileStore,
    private readonly path: string,
    private readonly options: FileOptions,
    private readonly isWatched: boolean,
    context: ConnectorContext,
  ) {
    this.ledger = new Ledger(context.ledger, 'segments');
  }

  /** Catches up with the ledger. */
  async load(): Promise<void> {
    for (let page = await this.nextPage(); page; page = await this.nextPage()) this.add(page);
  }

  /** Lists the files, for `extend` to look into those that have changed. It says how many there are in all. */
  async scan(): Promise<number> {
    const found = await matchingFiles(this.store, this.path);
    const changed = found.filter((file) => this.exhausted.get(file.path) !== stateOf(file));
    // The end of a log that was rotated away comes before the file that took its name.
    const isKnown = (file: StoredFile): number => Number(this.latest.has(file.id ?? file.path));
    this.changed = changed.sort((a, b) => isKnown(b) - isKnown(a));
    return found.length;
  }

  /** Adds what is new in some of the changed files, and says whether any were left to look into. */
  async extend(): Promise<boolean> {
    const files = this.changed.slice(0, PAGE_FILES);
    const page = (await Promise.all(files.map((file) => this.unread(file).catch(ifGone)))).filter(
      (s) => s !== undefined,
    );
    if (page.length === 0 || (await this.ledger.compareAndSet(String(this.pages), { version: 1, value: page }))) {
      if (page.length > 0) this.add(page);
      this.changed.splice(0, files.length);
    } else {
      await this.load();
    }
    return files.length > 0;
  }

  /** Where a segment's bytes are now, unless they have been removed or overwritten. */
  async locate(segment: Segment): Promise<string | undefined> {
    if (await this.holds(segment.path, segment)) return segment.path;
    const moved = segment.id && (await matchingFiles(this.store, this.path)).find((file) => file.id === segment.id);
    return moved && (await this.holds(moved.path, segment)) ? moved.path : undefined;
  }

  private async nextPage(): Promise<Segment[] | undefined> {
    return (await this.ledger.get(String(this.pages)))?.value;
  }

  private add(page: readonly Segment[]): void {
    this.pages++;
    for (const segment of page) {
      this.segments.push(segment);
      this.latest.set(segment.path, segment).set(segment.id ?? segment.path, segment);
      this.exhausted.set(segment.path, stateOf(segment));
    }
  }

  private async unread(file: StoredFile): Promise<Segment | undefined> {
    let start = 0;
    for (const earlier of new Set([this.latest.get(file.id ?? file.path), this.latest.get(file.path)])) {
      if (earlier && earlier.size > start && earlier.size <= file.size && (await this.holds(file.path, earlier))) {
        start = earlier.size;
      }
    }
    if (start === file.size) this.exhausted.set(file.path, stateOf(file));
    const mayGrow = this.isWatched && this.store.showsUnfinished && Math.abs(Date.now() - file.modifiedMs) < SETTLE_MS;
    const size = mayGrow && start < file.size ? await this.lastLineEnd(file, start) : file.size;
    return size > start ? { ...file, start, size, digest: await this.digest(file.path, size) } : undefined;
  }

  /** How far a file that is still being written can safely be read. */
  private async lastLineEnd({ path, size }: StoredFile, start: number): Promise<number> {
    try {
      const input = { name: path, isPipe: false, open: () => this.store.read(path, 0, size), warn() {} };
      const opened = await openInput(input, this.options);
      await opened.close();
      if (!opened.appendable) return start;
    } catch (thrown) {
      if (thrown instanceof FileContentError) return start;
      throw thrown;
    }
    const from = Math.max(start, size - TAIL_BYTES);
    const length = (await readBytes(this.store.read(path, from, size))).lastIndexOf('\n') + 1;
    return length > 0 ? from + length : start;
  }

  private async holds(path: string, segment: Segment): Promise<boolean> {
    return (await this.digest(path, segment.size).catch(ifGone)) === segment.digest;
  }

  private digest(path: string, size: number): Promise<string> {
    return fingerprint((start, end) => this.store.read(path, start, end), size, 2, 32 * 1024);
  }
}

function stateOf({ size, modifiedMs, id }: StoredFile): string {
  return `${size}/${modifiedMs}/${id}`;
}

function ifGone(thrown: unknown): undefined {
  if (!(thrown instanceof MissingFileError)) throw thrown;
  return undefined;
}
