import { Command } from 'commander';
import { writeStandard } from '../../connectors/files/standard-output.js';
import { messageOf } from '../../errors.js';
import type { Format, Payload } from '../../formats/format.js';
import { gzip } from '../../formats/gzip.js';
import { bufferOf } from '../../formats/payload.js';
import { text } from '../../formats/text.js';
import type { Position, Source, SourceReader, SourceRecord } from '../../plan/source.js';
import { EXIT } from '../exit.js';
import { wholeNumber } from '../flags.js';
import { persistently, standaloneContext } from '../standalone.js';
import { interruption, outputClosed, pause } from '../stopping.js';
import { connectorOf, type Message, type StreamFlags, streamOptions } from '../stream-flags.js';
import { printable, tell, warn } from '../terminal.js';

const BATCH = 1000;
const POLL_MS = 250;
const TEXT: Format<string> = gzip(text());

const EXAMPLES = `
Each record is one line. Gzip is undone, and a record that is not text is shown as base64:…

Examples:
  headwater tail --stream peaks --endpoint http://127.0.0.1:4566
  headwater tail --topic peaks --from-start --no-follow > peaks.jsonl`;

interface TailFlags extends StreamFlags {
  readonly fromStart?: boolean;
  readonly follow: boolean;
  readonly limit?: number;
}

export function tailCommand(): Command {
  const command = new Command('tail')
    .description('Print the records of a Kinesis stream or a Kafka topic as they arrive.')
    .option('--from-start', 'begin with the oldest record, and not with the next one')
    .option('--no-follow', 'print the records that are there, from the start, and stop')
    .option('--limit <records>', 'stop after this many', wholeNumber(Number.MAX_SAFE_INTEGER))
    .addHelpText('after', EXAMPLES)
    .action(tail);
  for (const option of streamOptions()) command.addOption(option);
  return command;
}

async function tail(flags: TailFlags): Promise<void> {
  const startAt = flags.fromStart || !flags.follow ? 'earliest' : 'latest';
  const source = await connectorOf(flags, { startAt });
  const context = standaloneContext('tail');
  const reader = await persistently(() => source.openReader(context));
  const signal = interruption();
  let left = flags.limit ?? Number.POSITIVE_INFINITY;

  try {
    const onCaughtUp = (): void => tell(`Waiting for records from ${flags.stream ?? flags.topic}. Ctrl-C stops.`);
    for await (const records of batchesOf(reader, signal, flags.follow ? onCaughtUp : undefined)) {
      const lines = records.flatMap((record) => linesOf(source, record)).slice(0, left);
      left -= lines.length;
      await writeStandard(process.stdout, lines.join(''));
      if (left <= 0 || outputClosed.aborted) return;
    }
    if (signal.aborted) process.exitCode = EXIT.interrupted;
  } finally {
    await reader.close?.();
  }
}

/** Every partition's records, a parent's before its children's. Without `onCaughtUp`, it ends there. */
async function* batchesOf(
  reader: SourceReader,
  signal: AbortSignal,
  onCaughtUp: (() => void) | undefined,
): AsyncGenerator<SourceRecord[]> {
  const cursors = new Map<string, Position | undefined>();
  const ended = new Set<string>();
  let partitions = await persistently(() => reader.partitions());
  for (let quietRounds = 0; !signal.aborted; ) {
    const isUnread = (id: string): boolean => !ended.has(id) && partitions.some((partition) => partition.id === id);
    let isBehind = false;
    for (const { id } of partitions.filter(({ id, parents }) => isUnread(id) && !parents.some(isUnread))) {
      const records = await persistently(() => reader.read(id, cursors.get(id), BATCH));
      const state = records.length > 0 ? 'backlog' : await persistently(() => reader.probe(id, cursors.get(id)));
      if (state === 'ended') ended.add(id);
      isBehind ||= state !== 'caught-up';
      if (records.length === 0) continue;
      cursors.set(id, records.at(-1)?.position);
      yield records;
    }
    if (!isBehind) {
      if (!onCaughtUp) return;
      if (quietRounds++ === 0) onCaughtUp();
      await pause(POLL_MS, signal);
    }
    // A shard that ends has children, and a topic may gain partitions at any time.
    const isStale = partitions.some(({ id, closed }) => ended.has(id) && !closed) || quietRounds % 20 === 19;
    if (isStale) partitions = await persistently(() => reader.partitions());
  }
}

function linesOf(source: Source<Message>, aggregate: SourceRecord): string[] {
  const lines: string[] = [];
  for (const record of source.unpack?.(aggregate) ?? [aggregate]) {
    try {
      source.decode(record, ({ payload }) => lines.push(`${lineOf(payload)}\n`));
    } catch (error) {
      warn(`skipped the record at ${record.position}: ${messageOf(error)}`);
    }
  }
  return lines;
}

function lineOf(payload: Payload): string {
  try {
    const line = TEXT.decode(payload)
      .replace(/\r?\n$/, '')
      .replace(/\r?\n/g, ' ');
    // A terminal would obey a record's control characters.
    if (!line.includes('\0')) return process.stdout.isTTY ? printable(line, line.length) : line;
  } catch {
    // It is not text.
  }
  return `base64:${bufferOf(payload).toString('base64')}`;
}
