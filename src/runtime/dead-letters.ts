import { inspect } from 'node:util';
import { copyValue } from '../codec/copy.js';
import { sealValue, unsealValue } from '../codec/envelope.js';
import { shortHash } from '../plan/names.js';
import type { Position, SourceRecord } from '../plan/source.js';
import { splitIntoItems } from '../state/files.js';
import type { Store } from '../state/store.js';

/** Where in a source a record was read. */
export interface SourcePosition {
  readonly source: string;
  readonly partition: string;
  readonly position: Position;
  /** Its place in the aggregate at that position. */
  readonly subIndex?: number;
  /** Set when it is not the record at `position`, but the one so many records later. */
  readonly recordsAfter?: number;
}

/** What was being processed when something threw. */
export type DeadLetterSubject =
  | {
      readonly kind: 'record';
      readonly at: SourcePosition;
      readonly bytes: Uint8Array | null;
      /** The rest of the source's record, such as its headers. Without it, a replay reads the source again. */
      readonly fields: Omit<SourceRecord, 'data'> | undefined;
    }
  | {
      /** A record that had crossed a shuffle. Only the first shuffle knows where it was read. */
      readonly kind: 'event';
      readonly at: SourcePosition | undefined;
      readonly producer: string;
      readonly input: number;
      readonly keyText: string;
      readonly value: unknown;
      readonly timestamp: number | undefined;
    }
  | {
      readonly kind: 'timer';
      readonly key: unknown;
      readonly time: number;
      readonly state: readonly (readonly [name: string, entry: string, value: unknown])[];
    }
  | { readonly kind: 'timer-output'; readonly key: unknown; readonly time: number; readonly value: unknown }
  | { readonly kind: 'sink-row'; readonly row: unknown };

/**
 * Something that could not be processed, and had no effect.
 *
 * @example
 * const describe = ({ operator, reason }: DeadLetter) => `${operator}: ${reason}`;
 */
export type DeadLetter = DeadLetterSubject & {
  readonly task: string;
  readonly operator: string;
  readonly reason: string;
  readonly atMs: number;
};

/** A dead letter with the id that it is stored under. */
export type StoredDeadLetter = DeadLetter & { readonly id: string };

/** A copy that a list of letters can hold. A field that it cannot, such as one nested to the limit, is kept as text. */
export function storableLetter(letter: DeadLetter): DeadLetter {
  const fields = Object.entries(letter).map(([name, value]) => {
    try {
      return [name, copyValue([[value]])[0]?.[0]];
    } catch {
      const text = (shown: unknown): string => inspect(shown, { depth: null });
      // A timer's state stays a list, with each value as text.
      if (letter.kind === 'timer' && name === 'state')
        return [name, letter.state.map(([state, entry, held]) => [state, entry, text(held)])];
      return [name, text(value)];
    }
  });
  return Object.fromEntries(fields);
}

export function describePosition({ source, partition, position, subIndex, recordsAfter }: SourcePosition): string {
  const after = recordsAfter ? `${recordsAfter} records after ` : '';
  return `${source}, partition ${partition}, ${after}position ${position}${subIndex === undefined ? '' : `.${subIndex}`}`;
}

/** Where a dead letter arose, in words. */
export function describePlace(letter: DeadLetter): string {
  if ('at' in letter && letter.at) return `'${letter.operator}' on ${describePosition(letter.at)}`;
  if ('time' in letter) return `'${letter.operator}' on the timer at ${letter.time} in ${letter.task}`;
  return `'${letter.operator}' in ${letter.task}`;
}

const NAMES_PER_PAGE = 100;
const ID_LENGTH = 16;
/** A group's items end in `.PART-of-PARTS`. */
const COMMIT_IN_NAME = /^(\d+)\..*\.(\d{12,})\..+\.\d+-of-\d+$/;
const PART_SUFFIX = /\.(\d+)-of-(\d+)$/;

export interface DeadLetterGroup {
  readonly committedAtMs: number;
  readonly task: string;
  readonly epoch: number;
  /** Tells apart the groups of one commit. */
  readonly channel: string;
  readonly letters: readonly DeadLetter[];
}

export interface StoredGroup {
  readonly committedAtMs: number;
  readonly epoch: number;
  readonly letters: readonly StoredDeadLetter[];
}

/** A job's dead letters, oldest first. A group's name comes from its commit, so writing it again changes nothing. */
export class DeadLetterBox {
  constructor(
    private readonly store: Store,
    private readonly partition: string,
  ) {}

  async put(groups: readonly DeadLetterGroup[]): Promise<void> {
    const items = groups.flatMap(({ committedAtMs, task, epoch, channel, letters }) => {
      const group = [padded(committedAtMs, 14), task, padded(epoch, 12), channel].join('.');
      // Uncompressed, so that the parts are the same whichever zlib writes them again.
      return splitIntoItems(sealValue('dead letters', letters, 0)).map((bytes, part, parts) => ({
        key: { partition: this.partition, name: `${group}.${padded(part + 1, 4)}-of-${parts.length}` },
        bytes,
      }));
    });
    if (items.length > 0) await this.store.put(items);
  }

  /** Leaves out a group that is still being written. */
  async *read(isVoid?: (committedAtMs: number, epoch: number) => boolean): AsyncGenerator<StoredGroup> {
    for (let after = ''; ; ) {
      const names = await this.store.list(this.partition, after, NAMES_PER_PAGE);
      for (const name of names) {
        const commit = COMMIT_IN_NAME.exec(name);
        const [committedAtMs, epoch] = [Number(commit?.[1]), Number(commit?.[2])];
        if (!isVoid?.(committedAtMs, epoch)) yield { committedAtMs, epoch, letters: await this.groupStartingAt(name) };
      }
      if (names.length < NAMES_PER_PAGE) return;
      after = names.at(-1) as string;
    }
  }

  private async groupStartingAt(name: string): Promise<StoredDeadLetter[]> {
    const [, part, parts] = PART_SUFFIX.exec(name) ?? [];
    if (Number(part) !== 1) return [];
    const keys = Array.from({ length: Number(parts) }, (_, index) => ({
      partition: this.partition,
      name: name.replace(PART_SUFFIX, `.${padded(index + 1, 4)}-of-${parts}`),
    }));
    const found = (await this.store.get(keys)).flatMap((item) => (item ? [item.bytes] : []));
    if (found.length < keys.length) return [];
    const letters = unsealValue<DeadLetter[]>('dead letters', Buffer.concat(found));
    return letters.map((letter, index) => ({ id: shortHash(`${name}/${index}`, ID_LENGTH), ...letter }));
  }
}

function padded(value: number, digits: number): string {
  return String(Math.floor(value)).padStart(digits, '0');
}
