import { Command } from 'commander';
import { BadRecordError, messageOf } from '../../errors.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import { textOrJson } from '../../formats/text.js';
import { describeCount } from '../../operations/units.js';
import type { Rejection, Sink } from '../../plan/sink.js';
import type { Position, Source, SourceReader, SourceRecord } from '../../plan/source.js';
import { EXIT } from '../exit.js';
import { type FileFlags, fileOptionsOf, inputSource, readingOptions } from '../file-bindings.js';
import { recordsPerSecond } from '../flags.js';
import { persistently, standaloneContext } from '../standalone.js';
import { interruption, pause } from '../stopping.js';
import { connectorOf, type Message, type StreamFlags, streamOptions } from '../stream-flags.js';
import { printable, showStatus, tell, warn } from '../terminal.js';

const MAX_BATCH = 500;
const BATCHES_PER_SECOND = 10;
const SHOWN_FAULTS = 5;

const EXAMPLES = `
Each line of JSON or text is sent as it is, and each row of CSV as a JSON object.

Examples:
  headwater send readings.jsonl --stream readings --endpoint http://127.0.0.1:4566
  headwater send readings.csv --topic readings --key id --rate 100`;

interface SendFlags extends StreamFlags, FileFlags {
  readonly rate?: number;
  readonly key?: string;
}

export function sendCommand(): Command {
  const command = new Command('send')
    .description("Put a file's records on a Kinesis stream or a Kafka topic.")
    .argument('<file>', 'a file, folder or glob, or - for standard input')
    .option('--rate <records>', 'records a second; by default, as fast as they are taken', recordsPerSecond)
    .option('--key <field>', 'keep the records that share this field on one shard or partition, in order')
    .addHelpText('after', EXAMPLES)
    .action(send);
  for (const option of [...streamOptions(), ...readingOptions()]) command.addOption(option);
  return command;
}

async function send(path: string, flags: SendFlags): Promise<void> {
  const sink = await connectorOf(flags, { isKeyed: flags.key !== undefined });
  const source = inputSource(path, fileOptionsOf(flags));
  const reader = await source.openReader(standaloneContext('input'));
  const context = standaloneContext('send');
  const writer = await persistently(() => sink.openWriter(context));
  const signal = interruption();
  let [sent, skipped, epoch] = [0, 0, 0];
  const skip = (position: Position | undefined, reason: string): void => {
    if (++skipped <= SHOWN_FAULTS) warn(`skipped the record at ${position}: ${printable(reason, 400)}`);
  };

  try {
    for await (const records of paced(reader, flags.rate, signal)) {
      const encoded = records.flatMap((record) => {
        try {
          return [{ position: record.position, row: rowOf(record, source, sink, flags.key) }];
        } catch (error) {
          skip(record.position, messageOf(error));
          return [];
        }
      });
      const rejected = new Map<number, string>();
      const delivery = {
        instance: context.instance,
        task: 'send',
        epoch: ++epoch,
        committedAtMs: Date.now(),
        rows: encoded.map(({ row }) => row),
        async reject(rejections: readonly Rejection[]): Promise<void> {
          for (const { index, reason } of rejections) rejected.set(index, reason);
        },
      };
      if (encoded.length > 0) await persistently(() => writer.write(delivery));
      for (const [index, reason] of rejected) skip(encoded[index]?.position, reason);
      sent += encoded.length - rejected.size;
      if (process.stderr.isTTY) showStatus(`${describeCount(sent)} sent`);
    }
    if (signal.aborted) process.exitCode = EXIT.interrupted;
    else if (skipped > 0 && sent === 0) process.exitCode = EXIT.misused;
  } finally {
    const count = `${describeCount(sent)} ${sent === 1 ? 'record' : 'records'}`;
    tell(`Sent ${count} to ${flags.stream ?? flags.topic}${skipped > 0 ? `, and skipped ${skipped}` : ''}.`);
    await Promise.all([reader.close?.(), writer.close?.()]);
  }
}

/** The input's records in batches, none before its time. A stall is not made up for with a burst. */
async function* paced(
  reader: SourceReader,
  rate: number | undefined,
  signal: AbortSignal,
): AsyncGenerator<SourceRecord[]> {
  const limit = Math.min(Math.ceil((rate ?? Number.POSITIVE_INFINITY) / BATCHES_PER_SECOND), MAX_BATCH);
  let cursor: Position | undefined;
  for (let dueMs = 0; !signal.aborted; ) {
    const records = await persistently(() => reader.read('0', cursor, limit));
    if (records.length === 0) {
      if ((await reader.probe('0', cursor)) === 'ended') return;
      continue;
    }
    if (dueMs > performance.now()) await pause(dueMs - performance.now(), signal);
    if (signal.aborted) return;
    if (rate) dueMs = Math.max(dueMs, performance.now() - 1000 / BATCHES_PER_SECOND) + (records.length / rate) * 1000;
    yield records;
    cursor = records.at(-1)?.position;
  }
}

function rowOf(
  record: SourceRecord,
  source: Source<unknown>,
  sink: Sink<Message>,
  keyField: string | undefined,
): unknown {
  let value: unknown;
  source.decode(record, (decoded) => {
    value = decoded;
  });
  // A line of JSON keeps its own text, and so every digit of its decimals.
  const isJsonLine = typeof record.data === 'string' && /^[[{"].*$/.test(record.data) && isJson(record.data);
  const payload = isJsonLine ? record.data : typeof value === 'string' ? value : stringifyJson(value);
  const key = keyField === undefined ? undefined : keyOf(value, keyField);
  return sink.encode({ payload, key }, { timestamp: undefined, subtaskIndex: 0, parallelism: 1 });
}

function isJson(text: string): boolean {
  try {
    return JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

/** The field of this name, or else the one at this dotted path. */
function keyOf(value: unknown, field: string): string {
  const step = (inner: unknown, name: string): unknown =>
    typeof inner === 'object' && inner !== null && Object.hasOwn(inner, name) ? Reflect.get(inner, name) : undefined;
  const key = step(value, field) ?? field.split('.').reduce(step, value);
  if (key === undefined || key === null) throw new BadRecordError(`It has no field ${field} for --key.`);
  return textOrJson(key);
}
