import { type Duration, toMilliseconds } from '../../../duration.js';
import { JobDefinitionError } from '../../../errors.js';
import type { Format } from '../../../formats/format.js';
import { json } from '../../../formats/json.js';
import { type Syntax, syntaxOf } from '../../../formats/syntax.js';
import type { Sink } from '../../../plan/sink.js';
import { isHidden, type Location } from '../file-store.js';
import { DEFAULT_PARTITION, fieldFolders, timeFolders } from './partitions.js';
import type { FileRow } from './publish.js';
import { type RollingPolicy, RollingWriter } from './rolling-writer.js';

/**
 * How a sink divides its rows into files. The defaults are those of Flink's `DefaultRollingPolicy`.
 *
 * @example
 * const options: FileSinkOptions<Order> = { partitionBy: 'country', rolloverInterval: '5m', compression: 'gzip' };
 */
export interface FileSinkOptions<T = unknown> {
  /** Writes each value's line. The default is JSON. */
  readonly format?: Format<T> | undefined;
  /** The fields whose values name a row's folders, as in `country=NO/`. */
  readonly partitionBy?: (keyof T & string) | readonly (keyof T & string)[] | undefined;
  /** Names folders by event time, or else the clock, in UTC: a pattern of yyyy, MM, dd, HH and mm. They come first. */
  readonly partitionByTime?: string | undefined;
  /** The most bytes in a file, before compression. The default is 128 MB. */
  readonly maxPartSize?: number | undefined;
  /** How long a row may wait for its file to be finished. The default is a minute, and 0 finishes one at each commit. */
  readonly rolloverInterval?: Duration | undefined;
  /** How long a pause in the rows finishes the files. The default is a minute. */
  readonly inactivityInterval?: Duration | undefined;
  readonly compression?: 'gzip' | undefined;
  /** What the files' names start with. The default is `part`. */
  readonly partPrefix?: string | undefined;
  /** What they end with, before any `.gz`. The default is `.jsonl`, `.csv` or `.txt`, by the format. */
  readonly partSuffix?: string | undefined;
}

export const FILE_SINK_OPTIONS = [
  'format',
  'partitionBy',
  'partitionByTime',
  'maxPartSize',
  'rolloverInterval',
  'inactivityInterval',
  'compression',
  'partPrefix',
  'partSuffix',
] as const;

type RollingOptions = Omit<FileSinkOptions, 'format' | 'partitionBy' | 'partitionByTime'>;

/** Turns values into lines, and says which folder each belongs in. */
export interface LineWriter<T> {
  /** The format underneath, for its syntax and what it must fetch. */
  readonly format: Pick<Format<unknown>, 'prepare'>;
  readonly encode: Sink<T, FileRow>['encode'];
  readonly marker?: RollingPolicy['marker'];
}

/** A sink of values, partitioned as the options say. */
export function partitionedSink<T>(location: Location, options: FileSinkOptions<T>): Sink<T, FileRow> {
  const format = options.format ?? json<T>();
  const fields = [options.partitionBy ?? []].flat() as string[];
  const byTime = options.partitionByTime === undefined ? undefined : timeFolders(options.partitionByTime);
  return rollingSink(location, options, {
    format,
    encode(value, { timestamp }) {
      const time = byTime?.(timestamp ?? Date.now()) ?? '';
      const named = fields.length > 0 ? fieldFolders(fields, value, DEFAULT_PARTITION) : '';
      return [time && named ? `${time}/${named}` : time || named, format.encode(value)];
    },
  });
}

export function rollingSink<T>(
  location: Location,
  options: RollingOptions,
  { format, encode, marker }: LineWriter<T>,
): Sink<T, FileRow> {
  const policy = { ...policyOf(options, syntaxOf(format)), marker };
  return {
    description: location.describe('write'),
    tended: true,
    prepare: async () => format.prepare?.([]),
    encode,
    openWriter: async (context) => new RollingWriter(await location.open(context), location.path, policy, context),
  };
}

function policyOf(options: RollingOptions, syntax: Syntax | undefined): RollingPolicy {
  const { maxPartSize = 128 * 2 ** 20, compression, partPrefix = 'part' } = options;
  const { partSuffix = syntax?.kind === 'json' ? '.jsonl' : syntax?.kind === 'csv' ? '.csv' : '.txt' } = options;
  const maxAgeMs = toMilliseconds(options.rolloverInterval ?? '1m', 'rolloverInterval');
  const maxIdleMs = toMilliseconds(options.inactivityInterval ?? '1m', 'inactivityInterval');
  const checks: [isMet: boolean, rule: string][] = [
    [
      syntax?.kind !== 'binary',
      `format must write lines, as json(), csv() and text() do. To compress, set compression`,
    ],
    [Number.isSafeInteger(maxPartSize) && maxPartSize > 0, `maxPartSize must be a number of bytes, not ${maxPartSize}`],
    [maxAgeMs >= 0 && maxIdleMs >= 0, 'intervals cannot be negative'],
    [compression === undefined || compression === 'gzip', `compression can only be 'gzip', not '${compression}'`],
    [!/[/\\]/.test(partPrefix + partSuffix), 'partPrefix and partSuffix cannot hold a slash'],
    [!isHidden(partPrefix), 'partPrefix cannot start with . or _, since readers skip such files'],
  ];
  const broken = checks.find(([isMet]) => !isMet);
  if (broken) throw new JobDefinitionError(`A file sink's ${broken[1]}.`);
  return {
    prefix: partPrefix,
    suffix: compression ? `${partSuffix}.gz` : partSuffix,
    header: syntax?.kind === 'csv' ? syntax.header : undefined,
    gzip: compression === 'gzip',
    maxBytes: maxPartSize,
    maxAgeMs,
    maxIdleMs,
  };
}
