import type { AwsClients } from '../../functions/aws-ports.js';
import { sealValue, unsealValue } from '../codec/envelope.js';
import { isEmulator } from '../connectors/aws/endpoint.js';
import { KinesisReader } from '../connectors/kinesis/reader.js';
import { KinesisStream } from '../connectors/kinesis/stream.js';
import { kinesisTrigger } from '../connectors/kinesis/trigger.js';
import type { LaneStage } from '../plan/plan.js';
import type { ItemKey, Store } from '../state/store.js';

const RECORDS_PER_POLL = 10_000;
const LIST_INTERVAL_MS = 2000;
const SAVE_INTERVAL_MS = 10_000;

/** Where a poller keeps how far it has got. */
export interface Checkpoint {
  readonly store: Store;
  readonly key: ItemKey;
}

/** Carries a shuffle stream's records to its stage, as an event source mapping would. */
export class ShufflePoller {
  private shards: readonly string[] = [];
  private listedAtMs = 0;
  /** The first save comes at once, or a process that keeps dying young would read ever more of the stream again. */
  private savedAtMs = 0;
  private unsaved = false;

  private constructor(
    readonly stage: LaneStage,
    private readonly streamName: string,
    private readonly reader: KinesisReader,
    private readonly checkpoint: Checkpoint,
    private readonly cursors: Map<string, string>,
    private version: number,
  ) {}

  static async open(
    stage: LaneStage,
    clients: AwsClients,
    streamName: string,
    checkpoint: Checkpoint,
  ): Promise<ShufflePoller> {
    const stream = new KinesisStream(clients.kinesis, streamName);
    const reader = new KinesisReader(stream, { emulated: isEmulator(clients.endpoint) });
    const [saved] = await checkpoint.store.get([checkpoint.key]);
    const cursors = saved ? unsealValue<Map<string, string>>('ledger', saved.bytes) : new Map<string, string>();
    return new ShufflePoller(stage, streamName, reader, checkpoint, cursors, saved?.version ?? 0);
  }

  /** Invokes the stage with what waits in each shard, and answers whether anything did. */
  async poll(invoke: (event: unknown) => Promise<void>): Promise<boolean> {
    if (Date.now() - this.listedAtMs >= LIST_INTERVAL_MS) {
      // Frames may arrive in any order, so children need not wait for their parents.
      this.shards = (await this.reader.partitions()).map(({ id }) => id);
      this.listedAtMs = Date.now();
    }
    let found = false;
    for (const partition of this.shards) {
      const records = await this.reader.read(partition, this.cursors.get(partition), RECORDS_PER_POLL);
      const last = records.at(-1);
      if (!last) continue;
      await invoke(kinesisTrigger(this.streamName).toEvent({ partition, records }));
      this.cursors.set(partition, last.position);
      found = this.unsaved = true;
    }
    if (Date.now() - this.savedAtMs >= SAVE_INTERVAL_MS) await this.save();
    return found;
  }

  /** Lanes skip the frames that they have seen, so an old or lost checkpoint only costs a restart some time. */
  async save(): Promise<void> {
    if (!this.unsaved) return;
    const { store, key } = this.checkpoint;
    this.unsaved = false;
    this.savedAtMs = Date.now();
    await store.raise(key, { version: ++this.version, bytes: sealValue('ledger', this.cursors, 0) }).catch(() => {
      this.unsaved = true;
    });
  }
}
