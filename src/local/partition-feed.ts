import type { SourceStage } from '../plan/plan.js';
import type { Position, SourceReader, SourceRecord } from '../plan/source.js';
import type { Host } from './host.js';

/** How long a read may keep the other partitions and the timers waiting. It then goes on in the background. */
const PATIENCE_MS = 250;

/** Carries one partition's records to its stage, as an event source mapping would. */
export class PartitionFeed {
  /** Kept until the stage has taken it, since a pipe or a socket cannot be read again. */
  private batch: Promise<SourceRecord[]> | undefined;
  private overdue = false;

  constructor(
    private readonly stage: SourceStage,
    private readonly reader: SourceReader,
    private readonly partition: string,
    private cursor: Position | undefined,
  ) {}

  /** Whether a read is still waiting for its source. */
  get reading(): boolean {
    return this.overdue;
  }

  /** Answers whether there were records. */
  async feed(host: Host, batchSize: number): Promise<boolean> {
    const records = await this.read(batchSize);
    if (!records) return false;
    if (records.length > 0) await host.invokeSource(this.stage, { partition: this.partition, records });
    this.cursor = records.at(-1)?.position ?? this.cursor;
    this.batch = undefined;
    return records.length > 0;
  }

  private async read(batchSize: number): Promise<SourceRecord[] | undefined> {
    this.batch ??= this.reader.read(this.partition, this.cursor, batchSize);
    let timer: NodeJS.Timeout | undefined;
    const patience = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), this.overdue ? 0 : PATIENCE_MS);
    });
    this.overdue = false;
    try {
      const records = await Promise.race([this.batch, patience]);
      this.overdue = records === undefined;
      return records;
    } catch (error) {
      this.batch = undefined;
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }
}
