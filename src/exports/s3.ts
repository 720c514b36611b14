export type { FolderOptions } from '../connectors/files/folder/folder-source.js';
export type { FileSinkOptions } from '../connectors/files/roll/rolling-sink.js';
export { type S3Options, s3, s3Sink } from '../connectors/s3/s3.js';
