// Stands in for `headwater/files` in a bundle. A job may read a file until a binding replaces it, and since no file
// can be read on Lambda, the code that would read it is left out.
import type { ConnectorDescription } from '../../src/plan/connector.js';

export * from '../../src/exports/files.js';

export function file(path: string): { readonly description: ConnectorDescription } {
  return { description: { kind: 'file', target: path, localOnly: 'Bind a stream or a topic to it in StreamJob.' } };
}

export { file as files, file as fileSink, file as jsonLinesFile };
