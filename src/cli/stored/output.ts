import { createInterface } from 'node:readline/promises';
import { type Command, Option } from 'commander';
import { ConfigurationError } from '../../errors.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import { examples } from '../flags.js';
import { printable, printableLines } from '../terminal.js';
import { addTargetOptions, type TargetFlags } from './target-flags.js';

const MAX_LINE_LENGTH = 2000;

export interface StoredFlags extends TargetFlags {
  readonly json?: boolean;
  readonly yes?: boolean;
}

/** Gives a command on a stored job the options that they all have, and its examples. */
export function storedCommand(command: Command, ...lines: string[]): Command {
  command.option('--json', 'print the result as JSON');
  return addTargetOptions(command).addHelpText('after', examples(...lines));
}

export function yesOption(): Option {
  return new Option('--yes', 'do not ask first');
}

/** Prints a result as one line of JSON, or as lines for a person, in which records and keys cannot steer the terminal. */
export function print(
  { json }: StoredFlags,
  value: unknown,
  lines: readonly string[],
  maxLength = MAX_LINE_LENGTH,
): void {
  const text = json ? stringifyJson(value) : lines.map((line) => printable(line, maxLength)).join('\n');
  process.stdout.write(`${text}\n`);
}

/** Asks before something that cannot be undone. */
export async function confirm({ yes }: StoredFlags, consequence: string): Promise<void> {
  if (yes) return;
  if (!process.stdin.isTTY) throw new ConfigurationError(`${consequence} To go ahead, add --yes.`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal
    .question(`${printableLines(consequence)} Go ahead? [y/N] `)
    .catch(() => '')
    .finally(() => terminal.close());
  if (!/^y(es)?$/i.test(answer.trim())) throw new ConfigurationError('Nothing was changed.');
}

/** Rows in columns: the first to the left, and the figures to the right. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0] ?? 0) : cell.padStart(widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}
