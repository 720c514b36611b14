import type { Payload } from '../../../formats/format.js';

/** Bytes that records are read from: a file, an object or a pipe. */
export interface Input {
  /** Shown in messages. Its extension says what it holds. */
  readonly name: string;
  /** Whether it can be read only once, and may keep a reader waiting. */
  readonly isPipe: boolean;
  open(): AsyncIterable<Uint8Array>;
  /** Tells the user of something that was assumed. Each message is shown once. */
  warn(message: string): void;
}

/** The text of one record, and its number in its input: its line, or its place in a JSON array. */
export interface Piece {
  readonly number: number;
  readonly text: string;
}

/** How an input's text divides into records, and what they mean. */
export interface Layout {
  readonly unit: 'line' | 'record';
  /** Whether a reader may start at any record's first line, given that it is past the top of the file. */
  readonly appendable: boolean;
  split(text: AsyncIterable<string>, fromTop: boolean): AsyncIterable<Piece[]>;
  parse(text: string): unknown;
}

/** A record of a file, a folder or a bucket. */
export interface FileRecord {
  readonly position: number;
  readonly data: Payload;
  /** The record's value. It throws to have the record dead-lettered. */
  readonly parse: (record: FileRecord) => unknown;
}

/** An `Input.warn` that writes to standard error. */
export function warningsAbout(name: string): (message: string) => void {
  const shown = new Set<string>();
  return (message) => {
    if (!shown.has(message)) process.stderr.write(`warning: ${name}: ${message}\n`);
    shown.add(message);
  };
}
