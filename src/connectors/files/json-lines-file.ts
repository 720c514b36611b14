import { stringifyJson } from '../../formats/json-stringify.js';
import { checkSpelling } from '../../options.js';
import type { ConnectorContext } from '../../plan/connector.js';
import type { Sink, SinkWriter } from '../../plan/sink.js';
import { oneAtATime } from '../shared/one-at-a-time.js';
import { INSTEAD_OF_DISK } from './disk.js';
import { cannot } from './file-errors.js';
import { type Entry, Ledger } from './ledger.js';
import { EMPTY_EXTENT, type Extent, openOutputFile } from './output-file.js';

/**
 * How `jsonLinesFile()` writes.
 *
 * @example
 * const options: JsonLinesFileOptions = { sync: false };
 */
export interface JsonLinesFileOptions {
  /** Whether each write waits for the disk. Only durable state needs that. The default is `true`. */
  readonly sync?: boolean;
}

/** What has been written for good. Bytes past it belong to a write that never finished. */
interface Committed {
  readonly extent: Extent;
  readonly epochs: ReadonlyMap<string, number>;
}

/**
 * One JSON value a line, in one file, or on standard output for `-`. A job that starts afresh replaces the file, and
 * one that resumes leaves each result in it exactly once. A pipe may see its last delivery again after a crash.
 *
 * @example
 * peaks.sink('peaks', jsonLinesFile('out/peaks.jsonl'));
 */
export function jsonLinesFile<T = unknown>(path: string, options: JsonLinesFileOptions = {}): Sink<T> {
  checkSpelling(options, 'jsonLinesFile()', ['sync']);
  return {
    description: { kind: 'file', target: path, localOnly: INSTEAD_OF_DISK.write },
    encode: (value) => stringifyJson(value),
    openWriter: (context) => openWriter(path, options.sync ?? true, context),
  };
}

async function openWriter(path: string, sync: boolean, context: ConnectorContext): Promise<SinkWriter<string>> {
  const ledger = new Ledger<Committed>(context.ledger, 'output');
  let written: Entry<Committed> = (await ledger.get()) ?? {
    version: 0,
    value: { extent: EMPTY_EXTENT, epochs: new Map() },
  };
  let recordedVersion = written.version;
  const file = await openOutputFile(path, written.value.extent, sync).catch(cannot('write', path));
  const inTurn = oneAtATime();

  return {
    write: ({ task, epoch, rows }) =>
      inTurn(async () => {
        const { extent, epochs } = written.value;
        if (rows.length > 0 && epoch > (epochs.get(task) ?? -1)) {
          const grown = await file.append(`${rows.join('\n')}\n`, extent).catch(cannot('write', path));
          written = {
            version: written.version + 1,
            value: { extent: grown, epochs: new Map(epochs).set(task, epoch) },
          };
        }
        // A record that seemed to fail may have landed, so its bytes stay and the retry only records them.
        if (recordedVersion < written.version) await ledger.raise('', written);
        recordedVersion = written.version;
      }),
    close: () => inTurn(() => file.close()),
  };
}
