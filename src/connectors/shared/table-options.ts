import { JobDefinitionError } from '../../errors.js';
import type { TableDefinition } from '../../plan/table-connector.js';
import { suggestion } from '../../suggestion.js';
import { parseSecret, type Secret } from './secret.js';

const DURATION_UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(|ms|millis?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];

const SIZE_UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(|b|bytes)$/, 1],
  [/^(k|kb|kibibytes)$/, 2 ** 10],
  [/^(m|mb|mebibytes)$/, 2 ** 20],
  [/^(g|gb|gibibytes)$/, 2 ** 30],
  [/^(t|tb|tebibytes)$/, 2 ** 40],
];

/**
 * A table's `WITH` clause, read as Flink reads it. Making one refuses every option that is not in `known`, where a name
 * that ends in `.*` stands for all that start that way. A reader gives `undefined` for an option that is not set.
 *
 * @example
 * const options = new TableOptions(table, ['topic', 'sink.timeout', 'properties.*']);
 * const topic = options.required('topic');
 * const timeoutMs = options.durationMs('sink.timeout') ?? 30_000;
 */
export class TableOptions<const Name extends string = string> {
  constructor(
    private readonly table: Pick<TableDefinition, 'name' | 'options'>,
    known: readonly Name[],
  ) {
    const isKnown = (name: string): boolean =>
      known.some((other) => other === name || (other.endsWith('.*') && name.startsWith(other.slice(0, -1))));
    const unknown = Object.keys(table.options).find((name) => name !== 'connector' && !isKnown(name));
    if (unknown === undefined) return;

    throw this.error(
      `the ${table.options.connector ?? 'chosen'} connector has no option '${unknown}'.` +
        `${suggestion(unknown, known, "'")} Its options are ${known.toSorted().join(', ')}.`,
    );
  }

  /** An error about this table. */
  error(problem: string): JobDefinitionError {
    return new JobDefinitionError(`Table ${this.table.name}: ${problem}`);
  }

  /** Throws for an option that must be set: `options.secret('url') ?? options.missing('url')`. */
  missing(name: Name): never {
    throw this.error(`the option '${name}' is missing. Add it to the WITH clause.`);
  }

  text(name: Name): string | undefined {
    return this.table.options[name];
  }

  required(name: Name): string {
    return this.text(name) || this.missing(name);
  }

  secret(name: Name): Secret | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : parseSecret(text);
  }

  /** One of `choices`, written in any case. */
  choice<const Choice extends string>(name: Name, choices: readonly Choice[]): Choice | undefined {
    return this.parse(name, `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, (text) =>
      choices.find((choice) => choice.toLowerCase() === text),
    );
  }

  boolean(name: Name): boolean | undefined {
    const choice = this.choice(name, ['true', 'false']);
    return choice === undefined ? undefined : choice === 'true';
  }

  integer(name: Name, min = 0, max = Number.MAX_SAFE_INTEGER): number | undefined {
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    return this.parse(name, `a whole number ${range}`, (text) =>
      /^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined,
    );
  }

  durationMs(name: Name): number | undefined {
    return this.parse(name, `a duration such as '500 ms', '10 s', '5 min', '1 h' or '7 d'`, parseDurationMs);
  }

  sizeBytes(name: Name): number | undefined {
    return this.parse(name, `a size such as '64 kb', '128 mb' or '1 gb'`, (text) => quantity(text, SIZE_UNITS));
  }

  /** The items of a list, which Flink separates with semicolons. */
  list(name: Name): string[] | undefined {
    return this.text(name)
      ?.split(';')
      .map((item) => item.trim())
      .filter(Boolean);
  }

  /** The options that a name such as `properties.*` stands for, without their prefix. */
  group(name: Name & `${string}.*`): Record<string, string> {
    const prefix = name.slice(0, -1);
    return Object.fromEntries(
      Object.entries(this.table.options)
        .filter(([option]) => option.startsWith(prefix))
        .map(([option, text]) => [option.slice(prefix.length), text]),
    );
  }

  private parse<T>(name: Name, expected: string, read: (text: string) => T | undefined): T | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const value = read(text.trim().toLowerCase());
    if (value === undefined) throw this.error(`the option '${name}' is '${text}'. It must be ${expected}.`);
    return value;
  }
}

/** The milliseconds in a duration as Flink's options spell it, such as `10 s`. */
export function parseDurationMs(text: string): number | undefined {
  return quantity(text.trim().toLowerCase(), DURATION_UNITS);
}

function quantity(text: string, units: readonly (readonly [RegExp, number])[]): number | undefined {
  const [, digits, unit] = /^(\d+)\s*([a-z]*)$/.exec(text) ?? [];
  const factor = units.find(([spelling]) => unit !== undefined && spelling.test(unit))?.[1];
  return factor === undefined ? undefined : Number(digits) * factor;
}
