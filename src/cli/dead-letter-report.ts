import { isUtf8 } from 'node:buffer';
import { createWriteStream, fstatSync, ftruncateSync, openSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { writeStandard } from '../connectors/files/standard-output.js';
import { ConfigurationError, messageOf } from '../errors.js';
import { stringifyJson } from '../formats/json-stringify.js';
import { contentOf } from '../operations/letter-text.js';
import { describeCount } from '../operations/units.js';
import { type DeadLetter, describePlace } from '../runtime/dead-letters.js';
import type { RuntimeEvent } from '../runtime/ports.js';
import { paint, printable, tell, warn } from './terminal.js';
import { showUserCode } from './user-code.js';

const MAX_SHOWN = 10;
const MAX_KINDS = 1000;
const MAX_SHOWN_LENGTH = 300;

/** Shows a run's dead letters: one of each kind, and where the job's own code threw. */
export class DeadLetterReport {
  private readonly userCode = new Map<string, string | undefined>();

  observe(event: RuntimeEvent): void {
    if (event.type !== 'threw' || this.userCode.size === MAX_KINDS) return;
    const kind = kindOf({ operator: event.operator, reason: messageOf(event.thrown) });
    if (!this.userCode.has(kind)) this.userCode.set(kind, showUserCode(event.thrown));
  }

  /** Returns how many there are. */
  async show(letters: AsyncIterable<DeadLetter>): Promise<number> {
    const kinds = new Map<string, { readonly first: DeadLetter; count: number }>();
    let total = 0;
    for await (const letter of letters) {
      total++;
      const known = kinds.get(kindOf(letter));
      if (known) known.count++;
      else if (kinds.size < MAX_SHOWN) kinds.set(kindOf(letter), { first: letter, count: 1 });
    }
    for (const [kind, { first, count }] of kinds) {
      const others = count > 1 ? ` (and ${describeCount(count - 1)} like it)` : '';
      warn(printable(`dead letter in ${describePlace(first)}${others}: ${first.reason}`, 2 * MAX_SHOWN_LENGTH));
      tell(`  ${paint('dim', printable(contentOf(first), MAX_SHOWN_LENGTH))}`);
      const code = this.userCode.get(kind);
      if (code) tell(code);
    }
    if (total > kinds.size) tell(`Use --dead-letters FILE to get all ${describeCount(total)}.`);
    return total;
  }
}

function kindOf({ operator, reason }: Pick<DeadLetter, 'operator' | 'reason'>): string {
  return `${operator}\n${reason}`;
}

/**
 * Opens the file at once, so that a bad path is found before the run. The function returned replaces what it holds, so
 * a run that cannot start leaves an earlier run's letters alone.
 */
export function openDeadLetterFile(path: string): (letters: AsyncIterable<DeadLetter>) => Promise<void> {
  const stream = path === '-' || path === '/dev/stdout' ? process.stdout : path === '/dev/stderr' && process.stderr;
  if (stream) {
    return async (letters) => {
      for await (const line of toJsonLines(letters)) await writeStandard(stream, line);
    };
  }
  try {
    const fd = openSync(path, 'a');
    return (letters) => {
      if (fstatSync(fd).isFile()) ftruncateSync(fd);
      return pipeline(letters, toJsonLines, createWriteStream(path, { fd }));
    };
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
