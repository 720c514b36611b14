import { type Duration, toMilliseconds } from '../duration.js';
import { ConfigurationError } from '../errors.js';

/**
 * A job's arguments: positional ones, and `--name value`, `--name=value` or a bare `--flag`. Each getter takes a name
 * or a position, and refuses a missing argument unless it has a default.
 *
 * @example
 * // headwater run job.ts -- readings.csv --limit 30
 * const path = env.args.string(0);
 * const limit = env.args.number('limit', 25);
 */
export class JobArguments {
  readonly positional: readonly string[];
  readonly #named = new Map<string, string | undefined>();

  constructor(args: readonly string[]) {
    const positional: string[] = [];
    const rest = [...args];
    for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
      const [, name, inline] = /^--([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
      if (arg === '--') positional.push(...rest.splice(0));
      else if (name === undefined) positional.push(arg);
      else this.#named.set(name, inline ?? (rest[0]?.startsWith('--') ? undefined : rest.shift()));
    }
    this.positional = positional;
  }

  /**
   * Whether the argument was given.
   *
   * @example
   * env.args.has('limit');
   */
  has(name: string | number): boolean {
    return typeof name === 'number' ? name < this.positional.length : this.#named.has(name);
  }

  /**
   * The argument as it was typed.
   *
   * @example
   * env.args.string('topic', 'orders');
   */
  string(name: string | number, fallback?: string): string {
    return this.#read(name, fallback, 'a value', (text) => text);
  }

  /**
   * The argument as a finite number.
   *
   * @example
   * env.args.number('threshold', 30.5);
   */
  number(name: string | number, fallback?: number): number {
    return this.#read(name, fallback, 'a number', (text) => numberIf(Number.isFinite, text));
  }

  /**
   * The argument as a whole number.
   *
   * @example
   * env.args.integer('lanes', 4);
   */
  integer(name: string | number, fallback?: number): number {
    return this.#read(name, fallback, 'a whole number', (text) => numberIf(Number.isSafeInteger, text));
  }

  /**
   * `true` or `false`. A bare `--flag` is true, and a missing one is false unless it has a default.
   *
   * @example
   * env.args.boolean('verbose');
   */
  boolean(name: string | number, fallback = false): boolean {
    return this.#read(name, fallback, 'true or false', (text = 'true') =>
      text === 'true' || text === 'false' ? text === 'true' : undefined,
    );
  }

  /**
   * A duration such as `5s`, in milliseconds.
   *
   * @example
   * tumbling(env.args.duration('window', '1m'));
   */
  duration(name: string | number, fallback?: Duration): number {
    const fallbackMs = fallback === undefined ? undefined : toMilliseconds(fallback, `The default of ${labelOf(name)}`);
    return this.#read(name, fallbackMs, 'a duration such as 5s', (text) => {
      if (text === undefined) return undefined;
      return toMilliseconds(numberIf(Number.isFinite, text) ?? (text as Duration), `Job argument ${labelOf(name)}`);
    });
  }

  #read<T>(
    name: string | number,
    fallback: T | undefined,
    expected: string,
    parse: (text?: string) => T | undefined,
  ): T {
    if (!this.has(name)) {
      if (fallback !== undefined) return fallback;
      throw new ConfigurationError(
        `Job argument ${labelOf(name)} is missing. Give it ${expected}; on the command line, job arguments follow --.`,
      );
    }
    const text = typeof name === 'number' ? this.positional[name] : this.#named.get(name);
    const value = parse(text);
    if (value !== undefined) return value;
    const given = text === undefined ? 'has no value' : `is ${JSON.stringify(text)}`;
    throw new ConfigurationError(`Job argument ${labelOf(name)} ${given}. Give it ${expected}.`);
  }
}

function labelOf(name: string | number): string {
  return typeof name === 'number' ? `at position ${name}` : `--${name}`;
}

function numberIf(accepts: (value: number) => boolean, text: string | undefined): number | undefined {
  return text?.trim() && accepts(Number(text)) ? Number(text) : undefined;
}
