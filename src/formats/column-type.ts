import { JobDefinitionError } from '../errors.js';

/** A column's SQL type, taken apart. */
export interface ColumnType {
  /** Such as `DECIMAL` or `ARRAY`. */
  readonly kind: string;
  /** Its length, or its precision and scale. */
  readonly sizes: readonly number[];
  /** An ARRAY's element, a MAP's key and value, or a ROW's fields, which alone have names. */
  readonly parts: readonly { readonly name: string; readonly type: ColumnType }[];
  readonly notNull: boolean;
}

const TOKEN = /`(?:[^`]|``)*`|\w+|\S/g;

/** Reads a type in its canonical spelling, such as ``ROW<`price` DECIMAL(10, 2)>``. */
export function parseColumnType(spelling: string): ColumnType {
  const tokens: string[] = spelling.match(TOKEN) ?? [];
  const take = (token: string): boolean => tokens[0] === token && tokens.shift() !== undefined;

  function readType(): ColumnType {
    const kind = tokens.shift()?.toUpperCase();
    if (!kind || !/^\w+$/.test(kind)) throw new JobDefinitionError(`'${spelling}' is not a SQL type.`);
    const sizes: number[] = [];
    const parts: { name: string; type: ColumnType }[] = [];
    let notNull = false;
    while (tokens.length > 0 && tokens[0] !== ',' && tokens[0] !== '>') {
      if (take('(')) {
        do sizes.push(Number(tokens.shift()));
        while (take(','));
      } else if (take('<')) {
        do parts.push({ name: kind === 'ROW' ? unquote(tokens.shift()) : '', type: readType() });
        while (take(','));
        take('>');
      } else if (tokens.shift() === 'NOT') {
        notNull = true;
      }
    }
    return { kind, sizes, parts, notNull };
  }

  return readType();
}

function unquote(name = ''): string {
  return name.startsWith('`') ? name.slice(1, -1).replaceAll('``', '`') : name;
}
