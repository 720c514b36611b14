import { sealValue, unsealValue } from '../src/codec/envelope.js';
import type { KinesisSettings } from '../src/connectors/kinesis/settings.js';
import { openKinesisReader } from '../src/connectors/kinesis/source.js';
import { auditSource, type Coverage } from '../src/connectors/kinesis/source-audit.js';
import type { KinesisStream } from '../src/connectors/kinesis/stream.js';
import { isDeployable } from '../src/connectors/shared/deployable.js';
import { DataLossError, messageOf } from '../src/errors.js';
import type { LaneStage, SourceStage, Stage } from '../src/plan/plan.js';
import type { JobView } from '../src/runtime/coordinator-table.js';
import type { JobRuntime } from '../src/runtime/job-runtime.js';
import { JobKeys, taskId } from '../src/runtime/keys.js';
import type { RuntimePorts } from '../src/runtime/ports.js';
import { allSettled } from '../src/runtime/settle.js';
import { auditShuffle, type Debts } from './shuffle-audit.js';

/** Under the coordinator's minute, so that none of its passes is left out. */
const CHECK_INTERVAL_MS = 30_000;
const COMPRESSION_LEVEL = 4;

export interface WatchedJob extends Pick<RuntimePorts, 'state' | 'coordinator' | 'awsEndpoint' | 'observe'> {
  /** By stage id. */
  readonly shuffleStreams: ReadonlyMap<string, KinesisStream>;
  /** Told of a loss that the job can go on from. Without it, the loss is observed as a warning. */
  readonly onLoss?: (stage: string, message: string) => void;
}

/** Looks for records that were dropped before the job read them. Nothing else would notice: a trigger just skips them. */
export class LossWatch {
  private checkedMs = Number.NEGATIVE_INFINITY;

  constructor(private readonly job: WatchedJob) {}

  /** Throws `DataLossError` for a loss that the job cannot go on from. */
  async check(runtime: JobRuntime): Promise<void> {
    if (Date.now() - this.checkedMs < CHECK_INTERVAL_MS) return;
    const view = await runtime.progress();
    await allSettled(
      runtime.plan.stages.map(async (stage) => {
        try {
          await (stage.kind === 'source'
            ? this.checkSource(stage, runtime, view)
            : this.checkShuffle(stage, runtime, view));
        } catch (error) {
          if (error instanceof DataLossError) throw error;
          this.warn(stage, `Could not check for lost records this time: ${messageOf(error)}`);
        }
      }),
    );
    this.checkedMs = Date.now();
  }

  private async checkSource(stage: SourceStage, runtime: JobRuntime, view: JobView): Promise<void> {
    const { source, name } = stage.node;
    if (source?.description.kind === 'kafka') return probeAll(stage, runtime, view);
    if (source?.description.kind !== 'kinesis' || !isDeployable(source)) return;
    const { state, awsEndpoint, onLoss } = this.job;
    const ledger = { store: state, partition: new JobKeys(runtime.plan.name).ledgerPartition('source', name) };
    const reader = await openKinesisReader(source.settings as KinesisSettings, { name, awsEndpoint, ledger });
    const audited = { stream: reader.stream, reader, cursorOf: (id: string) => view.rowOf(taskId(stage, id)).cursor };
    await this.update<Coverage>(stage, runtime, async (before) => {
      const { coverage, loss } = await auditSource(audited, before, Date.now());
      if (loss && onLoss) onLoss(stage.id, loss);
      else if (loss) this.warn(stage, loss);
      return coverage;
    }).finally(() => reader.close());
  }

  private async checkShuffle(stage: LaneStage, runtime: JobRuntime, view: JobView): Promise<void> {
    const stream = this.job.shuffleStreams.get(stage.id);
    if (stream)
      await this.update<Debts>(stage, runtime, (before) => auditShuffle(stage, stream, view, before, Date.now()));
  }

  private warn(stage: Stage, message: string): void {
    this.job.observe?.({ type: 'warning', stage: stage.id, message });
  }

  /** Keeps what an audit found in the coordinator table, by generation, so that a reset starts it anew. */
  private async update<T>(
    stage: Stage,
    { plan, manifest }: JobRuntime,
    audit: (before: T | undefined) => Promise<T | undefined>,
  ): Promise<void> {
    const { coordinator } = this.job;
    const key = { ...new JobKeys(plan.name).of(manifest.generation.id).roster(stage), name: 'audit' };
    const [item] = await coordinator.get([key]);
    const before = item && unsealValue<T>('ledger', item.bytes);
    const after = await audit(before);
    if (after === before) return;
    const bytes = sealValue('ledger', after, COMPRESSION_LEVEL);
    await coordinator.compareAndSet(key, { version: (item?.version ?? 0) + 1, bytes });
  }
}

/** Kafka's offsets show a loss exactly, so its reader throws on meeting one. */
async function probeAll(stage: SourceStage, runtime: JobRuntime, view: JobView): Promise<void> {
  const reader = await runtime.reader(stage);
  for (const { id } of view.rosterOf(stage).partitions) await reader.probe(id, view.rowOf(taskId(stage, id)).cursor);
}
