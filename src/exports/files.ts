export { file } from '../connectors/files/file.js';
export { fileSink, files } from '../connectors/files/files.js';
export type { FolderOptions } from '../connectors/files/folder/folder-source.js';
export { type JsonLinesFileOptions, jsonLinesFile } from '../connectors/files/json-lines-file.js';
export type { FileOptions } from '../connectors/files/read/options.js';
export type { FileSinkOptions } from '../connectors/files/roll/rolling-sink.js';
export { tableConnector } from '../connectors/files/table.js';
