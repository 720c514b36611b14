import { stringifyJson } from '../formats/json-stringify.js';
import type { DeadLetter } from '../runtime/dead-letters.js';

/** What was being processed, as text. */
export function contentOf(letter: DeadLetter): string {
  switch (letter.kind) {
    case 'record':
      return letter.bytes ? Buffer.from(letter.bytes).toString() : '(no value)';
    case 'timer':
      return `key ${stringifyJson(letter.key)}`;
    case 'sink-row':
      return stringifyJson(letter.row);
    default:
      return stringifyJson(letter.value);
  }
}
