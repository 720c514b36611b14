import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { paint, printable } from './terminal.js';

const MAX_LINE_LENGTH = 200;

const OWN_ROOT = dirname(createRequire(import.meta.url).resolve('headwater/package.json'));
/** Source maps make frames name the sources of what is in dist. */
const OWN_FOLDERS = ['dist', 'src', 'functions', 'cdk'].map((folder) => join(OWN_ROOT, folder) + sep);

/** A frame of a stack, or the line that Node puts above the stack of a module that cannot be linked. */
const FRAME = /^ {4}at (?:async )?(?:.*? \()?(.+?):(\d+):(\d+)\)?$|^(\S.*):(\d+)$/;

interface Place {
  readonly path: string;
  readonly line: number;
  readonly column: number | undefined;
}

/** Where in the user's own code an error or its cause was thrown, with that line. `undefined` if it was not there. */
export function showUserCode(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  return showUserCode(error.cause) ?? (error.stack ?? '').split('\n').flatMap(placeOf).map(show).find(Boolean);
}

function placeOf(frame: string): Place[] {
  const match = FRAME.exec(frame);
  const [location = '', line, column] = match?.slice(1).filter(Boolean) ?? [];
  const path = location.startsWith('file:///') ? fileURLToPath(location) : location;
  const isOthers = path.includes(`${sep}node_modules${sep}`) || OWN_FOLDERS.some((own) => path.startsWith(own));
  return isAbsolute(path) && !isOthers ? [{ path, line: Number(line), column: Number(column) || undefined }] : [];
}

function show({ path, line, column }: Place): string | undefined {
  // A message can quote a record, and so look like a frame. Only a module's lines are ever shown.
  if (!/\.[cm]?[jt]sx?$/.test(path)) return undefined;
  const heading = `  at ${printable(relative('.', path), MAX_LINE_LENGTH)}:${line}${column ? `:${column}` : ''}`;
  const text = lineOf(path, line)?.replaceAll('\t', ' ');
  if (!text || text.length > MAX_LINE_LENGTH) return heading;
  const code = text.trimStart();
  const offset = (column ?? 0) - 1 - (text.length - code.length);
  const caret = offset >= 0 ? [`    ${' '.repeat(offset)}${paint('red', '^')}`] : [];
  return [heading, `    ${printable(code, MAX_LINE_LENGTH)}`, ...caret].join('\n');
}

function lineOf(path: string, line: number): string | undefined {
  try {
    return readFileSync(path, 'utf8').split(/\r?\n/)[line - 1];
  } catch {
    return undefined;
  }
}
