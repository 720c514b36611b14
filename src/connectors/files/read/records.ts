import { BadRecordError, JobDefinitionError } from '../../../errors.js';
import { tooLarge } from '../../../formats/record-limits.js';
import type { Source } from '../../../plan/source.js';
import { encodingOf, originalBytes, readCharacters } from './characters.js';
import type { FileRecord, Input, Layout, Piece } from './input.js';
import { chooseLayout } from './layout.js';
import { TOO_LONG } from './lines.js';
import type { FileOptions } from './options.js';
import { peek } from './peek.js';

/** How much text the layout is judged by. */
const HEAD_LENGTH = 64 * 1024;
/** How long a pipe may pause after a whole line before its layout is judged by what has come. */
const PIPE_PATIENCE_MS = 200;

const CHOICES = {
  type: ['json', 'csv', 'text'],
  dateOrder: ['day-first', 'month-first'],
  decimalSeparator: ['.', ','],
} as const;

/** An input whose layout is known. Either read `text` or close it. */
export interface OpenInput {
  readonly layout: Layout;
  readonly text: AsyncIterable<string>;
  /** Whether bytes added to its end can be read by themselves. */
  readonly appendable: boolean;
  close(): Promise<void>;
}

export async function openInput(input: Input, options: FileOptions): Promise<OpenInput> {
  const characters = await readCharacters(input, options.encoding);
  const patienceMs = (head: readonly string[]): number | undefined =>
    input.isPipe && /\S\s*[\r\n]/.test(head.join('')) ? PIPE_PATIENCE_MS : undefined;
  const { head, ended, all, close } = await peek(characters.text, HEAD_LENGTH, patienceMs);
  const text = head.join('');
  try {
    const top = { text: text.slice(0, HEAD_LENGTH), ended: ended && text.length <= HEAD_LENGTH };
    const layout = await chooseLayout(input, top, options);
    return { layout, text: all, appendable: characters.seekable && layout.appendable, close };
  } catch (thrown) {
    if (!input.isPipe) await close();
    throw thrown;
  }
}

/** A function that makes a piece into a record, whose position is `offset` more than its number. */
export function recordMaker(layout: Layout, offset: number): (piece: Piece) => FileRecord {
  const parse = ({ data }: FileRecord): unknown => layout.parse(data as string);
  return ({ number, text }) =>
    text.isWellFormed()
      ? { position: offset + number, data: text, parse }
      : { position: offset + number, data: originalBytes(text), parse: text.endsWith(TOO_LONG) ? tooLong : notText };
}

/** The part of a source that turns file records into values. */
export function decoding<T>({ format }: FileOptions<T>): Pick<Source<T, FileRecord>, 'prepare' | 'decode'> {
  return {
    prepare: async (records) => format?.prepare?.(records.map((record) => record.data)),
    decode: (record, emit) => emit(record.parse(record) as T),
  };
}

/** Refuses options that the compiler would have, for jobs in plain JavaScript and for the command line. */
export function checkFileOptions(options: FileOptions): void {
  if (options.encoding !== undefined) encodingOf(options.encoding);
  for (const [name, choices] of Object.entries<readonly string[]>(CHOICES)) {
    const value = options[name as keyof typeof CHOICES];
    if (value === undefined || choices.includes(value)) continue;
    throw new JobDefinitionError(`A file's ${name} cannot be '${value}'. Use '${choices.join(`' or '`)}'.`);
  }
}

function tooLong(): never {
  throw tooLarge();
}

function notText(): never {
  throw new BadRecordError(
    'The record is neither UTF-8 nor Western text. Save the file as UTF-8, or give its encoding (--encoding), ' +
      'such as windows-1251 or shift_jis.',
  );
}
