import { Command, InvalidArgumentError, Option } from 'commander';
import { KEY_GROUPS } from '../limits.js';

const MAX_RATE = 10_000_000;
const MAX_PORT = 65_535;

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

export function recordsPerSecond(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0 && Number(text) <= MAX_RATE) return Number(text);
  throw new InvalidArgumentError(`Give records a second: a number above 0 and up to ${MAX_RATE}, such as 1000 or 0.5.`);
}

export function parallelismOption(): Option {
  return new Option('--parallelism <lanes>', 'lanes in each keyed stage').argParser(wholeNumber(KEY_GROUPS));
}

export function portOption(): Option {
  return new Option('--port <number>', "the dashboard's port on loopback (default: any that is free)").argParser(
    wholeNumber(MAX_PORT),
  );
}

/** A command that takes a job's file, and then the job's own arguments. */
export function jobCommand(name: string, argumentsNote = ''): Command {
  return new Command(name)
    .argument('<job>', 'a .ts, .mjs or .sql file')
    .argument('[job arguments...]', `passed to the job; put them after --${argumentsNote}`);
}

export function takesJobArguments({ registeredArguments }: Command): boolean {
  return registeredArguments.at(-1)?.name() === 'job arguments';
}

/** The end of a command's help. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}
