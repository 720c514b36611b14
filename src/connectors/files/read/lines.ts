import { MAX_RECORD_BYTES } from '../../../limits.js';
import type { Piece } from './input.js';

/** Ends the text of a record that was too long. As a lone surrogate, it has the record dead-lettered. */
export const TOO_LONG = '\ud800';

const KEPT_LENGTH = 4096;
const LINE_END = /\r\n?|\n/;

/** Adds to a record's text, unless that is too long, so that a file with no line ends cannot exhaust memory. */
export function extend(text: string, more: string): string {
  if (text.length === KEPT_LENGTH + 1 && text.endsWith(TOO_LONG)) return text;
  return text.length + more.length > MAX_RECORD_BYTES ? (text + more).slice(0, KEPT_LENGTH) + TOO_LONG : text + more;
}

export function linesOf(text: string): string[] {
  return text.split(text.includes('\r') ? LINE_END : '\n');
}

export function isBlank(line: string): boolean {
  return line.trim() === '';
}

/** The lines of a text, numbered from 1. They may end in LF, CRLF or CR, and the last in nothing. */
export async function* splitLines(text: AsyncIterable<string>, keepBlank: boolean): AsyncGenerator<Piece[]> {
  let unfinished = '';
  let afterReturn = false;
  let number = 0;
  for await (const chunk of text) {
    const lines = linesOf(afterReturn && chunk[0] === '\n' ? chunk.slice(1) : chunk);
    afterReturn = chunk.endsWith('\r');
    lines[0] = extend(unfinished, lines[0] as string);
    unfinished = lines.pop() as string;
    const pieces: Piece[] = [];
    for (const line of lines) {
      number++;
      if (keepBlank || !isBlank(line)) pieces.push({ number, text: line });
    }
    yield pieces;
  }
  if (keepBlank ? unfinished !== '' : !isBlank(unfinished)) yield [{ number: number + 1, text: unfinished }];
}
