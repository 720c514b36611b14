import { ConfigurationError } from '../errors.js';
import type { SourceStage } from '../plan/plan.js';
import type { SourceReader, SourceRecord } from '../plan/source.js';
import { describePosition, type SourcePosition, type StoredDeadLetter } from './dead-letters.js';
import { replayOf, replayPartitions, stageOfLetter } from './replays.js';
import type { Services } from './services.js';

type RecordLetter = Extract<StoredDeadLetter, { kind: 'record' }>;

/** A record of a replay's partition. */
export class ReplayedRecord implements SourceRecord {
  readonly data = null;

  constructor(
    readonly position: number,
    readonly original: SourceRecord,
    readonly at: SourcePosition,
  ) {}
}

/** The source's reader, with a partition added for each replay of its dead letters. */
export function readerWithReplays(services: Services, stage: SourceStage): SourceReader {
  const source = (): Promise<SourceReader> => services.connectors.reader(stage);
  const unread = async (replay: number, cursor: unknown): Promise<RecordLetter[]> => {
    const letters = await services.replays.read(services.manifest, replay);
    const own = letters.filter(
      (letter): letter is RecordLetter => letter.kind === 'record' && stageOfLetter(letter) === stage.id,
    );
    return own.slice(Number(cursor ?? 0));
  };
  return {
    async partitions() {
      const replays = replayPartitions(services.manifest, stage).map((id) => ({ id, parents: [], closed: true }));
      return [...(await (await source()).partitions()), ...replays];
    },
    async probe(partition, cursor) {
      const replay = replayOf(partition);
      if (replay === undefined) return (await source()).probe(partition, cursor);
      // A pass with an older manifest cannot tell how long a later replay is.
      const known = replay <= services.manifest.replays.length;
      return known && (await unread(replay, cursor)).length === 0 ? 'ended' : 'backlog';
    },
    async read(partition, cursor, limit) {
      const replay = replayOf(partition);
      if (replay === undefined) return (await source()).read(partition, cursor, limit);
      const records: SourceRecord[] = [];
      for (const letter of (await unread(replay, cursor)).slice(0, limit)) {
        const original = letter.fields
          ? { ...letter.fields, data: letter.bytes }
          : await readAgain(await source(), letter.at);
        records.push(new ReplayedRecord(Number(cursor ?? 0) + records.length + 1, original, letter.at));
      }
      return records;
    },
  };
}

/** For records that cannot be stored whole, such as a file's, which are decoded by what the reader knows of it. */
async function readAgain(reader: SourceReader, at: SourcePosition): Promise<SourceRecord> {
  const [record] = await reader.read(at.partition, Number(at.position) - 1, 1);
  if (record?.position === at.position) return record;
  throw new ConfigurationError(
    `Cannot replay the record at ${describePosition(at)}: it is no longer there. Put it back.`,
  );
}
