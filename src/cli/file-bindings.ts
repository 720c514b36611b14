import { existsSync, readFileSync, statSync } from 'node:fs';
import { Option } from 'commander';
import { file } from '../connectors/files/file.js';
import { files } from '../connectors/files/files.js';
import { baseOf } from '../connectors/files/folder/matching.js';
import { jsonLinesFile } from '../connectors/files/json-lines-file.js';
import type { FileOptions } from '../connectors/files/read/options.js';
import { s3 } from '../connectors/s3/s3.js';
import { ConfigurationError } from '../errors.js';
import type { JobGraph } from '../plan/graph.js';
import type { Bindings } from '../plan/plan.js';
import type { Source } from '../plan/source.js';
import type { NamedFiles } from './flags.js';

const STANDARD_STREAM = '-';

export interface FileFlags
  extends Pick<FileOptions, 'encoding' | 'delimiter' | 'decimalSeparator' | 'dateOrder' | 'header'> {
  readonly inputType?: FileOptions['type'];
  readonly input?: NamedFiles;
  readonly output?: NamedFiles;
  readonly deadLetters?: string;
}

/** The flags that settle what an input file leaves open. */
export function readingOptions(): Option[] {
  return [
    new Option('--input-type <type>', 'how to read inputs whose extension does not say').choices([
      'json',
      'csv',
      'text',
    ]),
    new Option('--encoding <name>', 'the text encoding, such as windows-1252'),
    new Option('--delimiter <character>', 'what separates CSV fields'),
    new Option('--header', 'take the first CSV row for names, even if it holds numbers'),
    new Option('--no-header', 'take the first CSV row for data'),
    new Option('--decimal-separator <character>', 'the decimal point in CSV numbers'),
    new Option('--date-order <order>', 'how to read 03/04/2020').choices(['day-first', 'month-first']),
  ].map((option) => option.helpGroup('Options for input files, needed only where a file is ambiguous:'));
}

/** What `--input` and `--output` put in place of the job's connectors. A sink that has none gets standard output. */
export function fileBindings(jobPath: string, graph: JobGraph, flags: FileFlags, durable: boolean): Bindings {
  const { input = new Map<string, string>(), output = new Map<string, string>() } = flags;
  if ([...input.values()].filter((path) => path === STANDARD_STREAM).length > 1) {
    throw new ConfigurationError('Only one --input can read standard input. Give the others files.');
  }
  // Types are gone at run time, so the job's own words are the best guide to how it spells a CSV header's names.
  const fieldNames = readFileSync(jobPath, 'utf8').match(/[\p{L}_$][\p{L}\p{N}_$]*/gu) ?? [];
  const reading = { ...fileOptionsOf(flags), fieldNames };
  const sourceNodes = graph.nodes.filter((node) => node.kind === 'source');
  const sources = Array.from(input, ([name, path]) => {
    const { columns, format } = sourceNodes.find((node) => node.name === name) ?? {};
    return [name, inputSource(path, { ...reading, columns, format })] as const;
  });
  const unbound = graph.nodes.filter((node) => node.kind === 'sink' && !node.sink);
  const paths = new Map([...unbound.map(({ name }) => [name, STANDARD_STREAM] as const), ...output]);
  const sinks = Array.from(paths, ([name, path]) => [name, jsonLinesFile(path, { sync: durable })] as const);
  return { sources: Object.fromEntries(sources), sinks: Object.fromEntries(sinks) };
}

/** What the flags of `readingOptions` say. A shell makes a tab hard to type, so `\t` stands for one. */
export function fileOptionsOf(flags: FileFlags): FileOptions {
  const { inputType: type, encoding, delimiter, decimalSeparator, dateOrder, header } = flags;
  return { type, encoding, delimiter: delimiter?.replace('\\t', '\t'), decimalSeparator, dateOrder, header };
}

/** The source for a path on the command line: a file, standard input, a folder, a glob or an S3 URL. */
export function inputSource(path: string, options: FileOptions): Source<unknown> {
  if (path.startsWith('s3://')) return s3(path, options);
  const stats = existsSync(path) ? statSync(path) : undefined;
  return (stats ? stats.isDirectory() : baseOf(path) !== path) ? files(path, options) : file(path, options);
}
