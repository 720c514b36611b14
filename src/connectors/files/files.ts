import { JobDefinitionError } from '../../errors.js';
import { checkSpelling } from '../../options.js';
import type { Sink } from '../../plan/sink.js';
import type { Source } from '../../plan/source.js';
import { onDisk } from './disk.js';
import type { Location } from './file-store.js';
import { FOLDER_OPTIONS, type FolderOptions, folderSource } from './folder/folder-source.js';
import { FILE_SINK_OPTIONS, type FileSinkOptions, partitionedSink } from './roll/rolling-sink.js';

/**
 * The files in a folder, or those that match a glob, in name order. With `watch` it keeps reading new files and the
 * lines added to old ones, and reads no line twice.
 *
 * @example
 * env.source('orders', files<Order>('inbox/*.csv', { watch: '10s' }));
 */
export function files<T = unknown>(path: string, options: FolderOptions<T> = {}): Source<T> {
  checkSpelling(options, 'files()', FOLDER_OPTIONS);
  return folderSource(localPath(path), options);
}

/**
 * Rolling files in a folder. Each row is written exactly once, and a file appears only when it is whole.
 *
 * @example
 * orders.sink('archive', fileSink('out/orders', { partitionByTime: 'yyyy-MM-dd/HH', compression: 'gzip' }));
 */
export function fileSink<T = unknown>(folder: string, options: FileSinkOptions<T> = {}): Sink<T> {
  checkSpelling(options, 'fileSink()', FILE_SINK_OPTIONS);
  return partitionedSink(localPath(folder), options);
}

function localPath(path: string): Location {
  if (typeof path === 'string' && path !== '' && !/^\w+:\/\//.test(path)) return onDisk(path);
  throw new JobDefinitionError(
    `'${path}' is not a path on this machine. For s3://, use s3() or s3Sink() from headwater/s3.`,
  );
}
