import { isUtf8 } from 'node:buffer';
import { createWriteStream, openSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { ConfigurationError, messageOf } from '../errors.js';
import { stringifyJson } from '../formats/json-stringify.js';
import { contentOf } from '../operations/letter-text.js';
import { type DeadLetter, describePlace } from '../runtime/dead-letters.js';
import { paint, printable, tell, warn } from './terminal.js';

const MAX_SHOWN = 10;
const MAX_SHOWN_LENGTH = 300;

/** Shows the first few dead letters, of `count` in all. */
export async function showDeadLetters(letters: AsyncIterable<DeadLetter>, count: number): Promise<void> {
  let shown = 0;
  for await (const letter of letters) {
    warn(printable(`dead letter in ${describePlace(letter)}: ${letter.reason}`, 2 * MAX_SHOWN_LENGTH));
    tell(`  ${paint('dim', printable(contentOf(letter), MAX_SHOWN_LENGTH))}`);
    if (++shown === MAX_SHOWN) break;
  }
  if (count > shown) tell(`…and ${count - shown} more. Use --dead-letters FILE to get them all.`);
}

/** Opens the file at once, so that a bad path is found before the run. The function returned fills it. */
export function openDeadLetterFile(path: string): (letters: AsyncIterable<DeadLetter>) => Promise<void> {
  try {
    const fd = openSync(path, 'w');
    return (letters) => pipeline(letters, toJsonLines, createWriteStream(path, { fd }));
  } catch (error) {
    throw new ConfigurationError(`Cannot write dead letters to ${path}: ${messageOf(error)}. Name another file.`);
  }
}

async function* toJsonLines(letters: AsyncIterable<DeadLetter>): AsyncGenerator<string> {
  for await (const letter of letters) yield `${stringifyJson(withText(letter))}\n`;
}

/** The letter for JSON, where bytes are base64: with its record as text too, if it is text. */
export function withText(letter: DeadLetter): object {
  return letter.kind === 'record' && letter.bytes && isUtf8(letter.bytes)
    ? { ...letter, text: contentOf(letter) }
    : letter;
}
