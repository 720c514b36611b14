import { JobDefinitionError } from '../../errors.js';
import { checkSpelling } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import type { Source } from '../../plan/source.js';
import type { Location } from '../files/file-store.js';
import { FOLDER_OPTIONS, type FolderOptions, folderSource } from '../files/folder/folder-source.js';
import { baseOf } from '../files/folder/matching.js';
import { FILE_SINK_OPTIONS, type FileSinkOptions, partitionedSink } from '../files/roll/rolling-sink.js';
import { missingPeer } from '../shared/peer.js';
import { Bucket } from './bucket.js';

const S3_URL = /^s3[anp]?:\/\/([a-z0-9][a-z0-9.-]{1,61}[a-z0-9])(?:\/(.*))?$/s;
const REPLY_TIMEOUT_MS = 60_000;

/**
 * Where S3 is. Credentials come from the AWS SDK's usual places.
 *
 * @example
 * const minio: S3Options = { endpoint: 'http://localhost:9000' };
 */
export interface S3Options {
  /** The default is the SDK's. A bucket in another region is followed there. */
  readonly region?: string | undefined;
  /** The URL of an emulator or another service with S3's API. The default is the job's `--endpoint`, or else AWS. */
  readonly endpoint?: string | undefined;
}

/**
 * The objects under a prefix, or those that match a glob, read as `files()` reads a folder. It is polled, so it runs
 * with `headwater run` and not on Lambda.
 *
 * @example
 * env.source('orders', s3<Order>('s3://shop-exports/orders/*.csv.gz', { watch: '1m' }));
 */
export function s3<T = unknown>(url: string, options: FolderOptions<T> & S3Options = {}): Source<T> {
  checkSpelling(options, 's3()', [...FOLDER_OPTIONS, 'region', 'endpoint']);
  return folderSource(inS3(url, options), options);
}

/**
 * Rolling objects under a prefix. Each row is written exactly once, and an object appears only when it is whole.
 *
 * @example
 * orders.sink('archive', s3Sink('s3://shop-lake/orders', { partitionByTime: 'dt=yyyy-MM-dd', compression: 'gzip' }));
 */
export function s3Sink<T = unknown>(url: string, options: FileSinkOptions<T> & S3Options = {}): Sink<T> {
  checkSpelling(options, 's3Sink()', [...FILE_SINK_OPTIONS, 'region', 'endpoint']);
  return partitionedSink(inS3(url, options), options);
}

export function inS3(url: string, connection: S3Options): Location {
  const [, bucket, path = ''] = S3_URL.exec(url) ?? [];
  if (!bucket) throw new JobDefinitionError(`'${url}' is not an S3 URL. Write it as s3://bucket/prefix.`);
  const arn = `arn:{partition}:s3:::${bucket}`;
  const list = { actions: ['s3:ListBucket'], resources: [arn] };
  return {
    path,
    describe(use) {
      if (use === 'read') {
        const localOnly = 'Lambda cannot poll S3. Use headwater run, or send the records to Kinesis or Kafka.';
        return { kind: 's3', target: url, localOnly };
      }
      if (use === 'lookup') {
        const read = { actions: ['s3:GetObject'], resources: [`${arn}/${baseOf(path)}*`] };
        return { kind: 's3', target: url, grants: [list, read] };
      }
      if (/[*?]|\$\{/.test(path))
        throw new JobDefinitionError(`A sink writes under one prefix, and ${url} is a pattern.`);
      const actions = ['s3:GetObject', 's3:PutObject', 's3:DeleteObject', 's3:AbortMultipartUpload'];
      const objects = `${arn}/${path.replace(/[^/]$/, '$&/')}*`;
      return { kind: 's3', target: url, grants: [list, { actions, resources: [objects] }] };
    },
    async open({ awsEndpoint }) {
      const sdk = await import('@aws-sdk/client-s3').catch(missingPeer('@aws-sdk/client-s3', 'The S3 connector'));
      // Loaded with the SDK, so that a job on local files starts without either.
      const { awsClientConfig } = await import('../aws/client-config.js');
      const endpoint = connection.endpoint ?? awsEndpoint;
      const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL } = process.env;
      const client = new sdk.S3Client({
        ...awsClientConfig(endpoint, REPLY_TIMEOUT_MS),
        ...(connection.region && { region: connection.region }),
        forcePathStyle: Boolean(endpoint ?? AWS_ENDPOINT_URL_S3 ?? AWS_ENDPOINT_URL),
        followRegionRedirects: true,
        // A part's checksum must be declared when its upload starts, and other services with S3's API lack them.
        requestChecksumCalculation: 'WHEN_REQUIRED',
        responseChecksumValidation: 'WHEN_REQUIRED',
      });
      return new Bucket(sdk, client, bucket);
    },
  };
}
