// Stands in for `headwater/files` in a bundle. A job may read a file until a binding replaces it, and since no file
// can be read on Lambda, the code that would read it is left out.
import { ConfigurationError } from '../../src/errors.js';
import type { Sink } from '../../src/plan/sink.js';
import type { Source } from '../../src/plan/source.js';

export * from '../../src/exports/files.js';

const INSTEAD = 'Bind a stream or a topic to it in StreamJob.';

export function file(path: string): Source<never> & Sink<unknown> {
  const refuse = (): never => {
    throw new ConfigurationError(`The file ${path} cannot be used on Lambda. ${INSTEAD}`);
  };
  return {
    description: { kind: 'file', target: path, localOnly: INSTEAD },
    bounded: true,
    openReader: refuse,
    decode: refuse,
    openWriter: refuse,
    encode: refuse,
  };
}

export { file as files, file as fileSink, file as jsonLinesFile };
