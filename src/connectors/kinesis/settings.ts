import { JobDefinitionError } from '../../errors.js';
import type { ConnectorDescription } from '../../plan/connector.js';

/** Where a stream is, and from when it is read, as JSON data. */
export interface KinesisSettings {
  readonly stream?: string;
  readonly region?: string;
  readonly endpoint?: string;
  /** A number is epoch milliseconds. */
  readonly startAt?: 'earliest' | 'latest' | number;
  readonly enhancedFanOut?: boolean;
}

/**
 * The options that every Kinesis source takes.
 *
 * @example
 * const options: KinesisStreamOptions = { stream: 'clicks', startAt: new Date('2026-01-01') };
 */
export interface KinesisStreamOptions {
  /** The stream's name or ARN. It may be left to `StreamJob` to bind. */
  readonly stream?: string;
  /** By default, the ARN's region, or else the AWS SDK's. */
  readonly region?: string;
  /** An emulator's URL. `--endpoint` wins over it. */
  readonly endpoint?: string;
  /** Where a job with no state starts to read. By default, `earliest`. */
  readonly startAt?: 'earliest' | 'latest' | Date;
  /** Whether the Lambda trigger reads through a consumer of its own. By default it shares the stream's throughput. */
  readonly enhancedFanOut?: boolean;
}

export const SOURCE_OPTIONS = ['stream', 'region', 'endpoint', 'startAt', 'enhancedFanOut', 'format'] as const;

const STREAM = /^(?:arn:[\w-]+:kinesis:(?<region>[\w-]+):\d*:stream\/)?(?<name>[\w.-]{1,128})$/;

/** The name in a stream's name or ARN, and the ARN's region. */
export function parseStream(stream: string): { readonly name: string; readonly region: string | undefined } {
  const parts = typeof stream === 'string' ? STREAM.exec(stream)?.groups : undefined;
  if (parts?.name) return { name: parts.name, region: parts.region };
  throw new JobDefinitionError(
    `${JSON.stringify(stream)} is not a Kinesis stream. Give its ARN, or its name: up to 128 letters, digits, _, . and -.`,
  );
}

export function settingsOf(options: KinesisStreamOptions): KinesisSettings {
  const { stream, region, endpoint, startAt, enhancedFanOut } = options;
  if (stream !== undefined) parseStream(stream);
  const start = startAt instanceof Date ? startAt.getTime() : startAt;
  if (start !== undefined && start !== 'earliest' && start !== 'latest' && !Number.isFinite(start)) {
    throw new JobDefinitionError(
      `A Kinesis source's startAt is ${startAt}. Give 'earliest', 'latest' or a valid Date.`,
    );
  }
  const given = Object.entries({ stream, region, endpoint, startAt: start, enhancedFanOut });
  return Object.fromEntries(given.filter(([, value]) => value !== undefined));
}

export function describeStream({ stream }: KinesisSettings): ConnectorDescription {
  return { kind: 'kinesis', ...(stream !== undefined && { target: stream }) };
}
