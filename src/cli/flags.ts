import { InvalidArgumentError } from 'commander';

/** Files by the name of the source or sink that they stand in for. */
export type NamedFiles = ReadonlyMap<string, string>;

/** Collects a repeated `NAME=FILE` flag. */
export function namedFile(text: string, earlier: NamedFiles = new Map()): NamedFiles {
  const [, name, path] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (name === undefined || path === undefined)
    throw new InvalidArgumentError('Write NAME=FILE, such as readings=in.jsonl.');
  if (earlier.has(name)) throw new InvalidArgumentError(`'${name}' already has a file. Give each name one.`);
  return new Map(earlier).set(name, path);
}

export function wholeNumber(max: number): (text: string) => number {
  return (text) => {
    if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1 to ${max}.`);
  };
}
