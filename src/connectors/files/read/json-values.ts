import type { Piece } from './input.js';
import { extend } from './lines.js';

/** Stands for the end of an array that never comes. It is not JSON, so it is dead-lettered. */
export const UNCLOSED_ARRAY = '[';

/**
 * The values of a JSON text, however it is indented, numbered from 1. An array at the top gives its elements. Only
 * their bounds are found here, so that a broken value costs one record and not the file.
 */
export async function* splitJsonValues(text: AsyncIterable<string>): AsyncGenerator<Piece[]> {
  const scanner = new Scanner();
  for await (const chunk of text) yield scanner.scan(chunk);
  yield scanner.end();
}

class Scanner {
  private count = 0;
  private inArray = false;
  /** The text that earlier chunks gave of the value being read, if one is. */
  private held: string | undefined;
  private readonly brackets: string[] = [];
  private inString = false;
  private escaped = false;
  /** The last character outside strings that was not a space. */
  private previous = '';

  scan(chunk: string): Piece[] {
    const pieces: Piece[] = [];
    const { brackets } = this;
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const char = chunk[at] as string;
      if (this.inString) {
        // No string holds a line end, so one shows that a quote went missing.
        this.inString = char !== '\n' && (this.escaped || char !== '"');
        this.escaped = !this.escaped && char === '\\';
        if (char !== '\n') continue;
      }
      if (this.held !== undefined && this.endsBefore(char)) pieces.push(this.finish(chunk.slice(start, at)));
      if (char <= ' ') continue;
      this.previous = char;
      if (this.held === undefined) {
        if (char === ',') continue;
        if (char === (this.inArray ? ']' : '[')) {
          this.inArray = !this.inArray;
          continue;
        }
        this.held = '';
        start = at;
      }
      if (char === '"') this.inString = true;
      else if (char === '{' || char === '[') brackets.push(char);
      else if ((char === '}' || char === ']') && this.close(char)) pieces.push(this.finish(chunk.slice(start, at + 1)));
    }
    if (this.held !== undefined) this.held = extend(this.held, chunk.slice(start));
    return pieces;
  }

  end(): Piece[] {
    const isCutValue = this.brackets.length > 0 || this.inString;
    const pieces = this.held === undefined ? [] : [this.finish('')];
    return this.inArray && !isCutValue ? [...pieces, { number: ++this.count, text: UNCLOSED_ARRAY }] : pieces;
  }

  private endsBefore(char: string): boolean {
    const { brackets } = this;
    if (brackets.length === 0) return char === ',' || char === '\n' || char === '\r' || (char === ']' && this.inArray);
    // An object cannot open where a key belongs, so the one before it lost its closing brace.
    return char === '{' && brackets.length === 1 && brackets[0] === '{' && this.previous !== ':';
  }

  /** Whether this bracket ends the value. A brace also closes any arrays that were left open inside its object. */
  private close(char: string): boolean {
    const opener = this.brackets.lastIndexOf(char === '}' ? '{' : '[');
    if (opener >= 0) this.brackets.length = opener;
    return opener === 0;
  }

  private finish(rest: string): Piece {
    const text = extend(this.held ?? '', rest);
    this.held = undefined;
    this.brackets.length = 0;
    return { number: ++this.count, text };
  }
}
