import { JobDefinitionError } from '../errors.js';

/** A piece of SQL, with the name that errors call it by. */
export interface SqlText {
  readonly name: string;
  readonly text: string;
}

/** A stretch of SQL, in UTF-16 offsets. */
export interface Location {
  readonly source: SqlText;
  readonly start: number;
  readonly end: number;
}

const EXCERPT_WIDTH = 120;

/**
 * SQL that cannot be planned. The message gives the file, line and column, and points at the place.
 *
 * @example
 * if (error instanceof SqlError) console.error(error.line, error.column, error.reason);
 */
export class SqlError extends JobDefinitionError {
  readonly file: string;
  readonly line: number;
  readonly column: number;

  constructor(
    /** What is wrong and the fix, without the place. */
    readonly reason: string,
    at: Location,
  ) {
    const { line, column } = positionOf(at);
    super(`${at.source.name}:${line}:${column}: ${reason}\n${excerpt(at, column)}`);
    this.file = at.source.name;
    this.line = line;
    this.column = column;
  }
}

/** The line and column at which a location starts, both from 1. */
export function positionOf({ source, start }: Location): { line: number; column: number } {
  const lines = source.text.slice(0, start).split('\n');
  return { line: lines.length, column: (lines.at(-1) as string).length + 1 };
}

function excerpt({ source, start, end }: Location, column: number): string {
  const indent = Math.min(column - 1, EXCERPT_WIDTH / 2);
  const [line = ''] = source.text.slice(start - indent, start - indent + EXCERPT_WIDTH).split(/\r?\n/);
  const carets = Math.max(1, Math.min(end - start, line.length - indent));
  return `  ${line.replace(/\p{Cc}/gu, ' ')}\n  ${' '.repeat(indent)}${'^'.repeat(carets)}`;
}
