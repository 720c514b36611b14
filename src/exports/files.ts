export { file } from '../connectors/files/file.js';
export { type JsonLinesFileOptions, jsonLinesFile } from '../connectors/files/json-lines-file.js';
export type { FileOptions } from '../connectors/files/read/options.js';
