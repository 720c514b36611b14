import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { DamagedDataError, messageOf } from '../../../errors.js';
import type { ConnectorContext } from '../../../plan/connector.js';
import type { Delivery, SinkWriter } from '../../../plan/sink.js';
import { oneAtATime } from '../../shared/one-at-a-time.js';
import { type FileStore, joinPath, MissingFileError, putFile } from '../file-store.js';
import { type Entry, Ledger } from '../ledger.js';
import { warningsAbout } from '../read/input.js';
import { type FileRow, type PartShape, publish, stageRows } from './publish.js';

/** Bounds the ledger's item, and the reads that one roll makes. */
const MAX_STAGED_DELIVERIES = 1000;

/** When files are finished, and what they look like. */
export interface RollingPolicy extends PartShape {
  readonly maxAgeMs: number;
  readonly maxIdleMs: number;
  /** An empty file that marks a partition's folder: after each roll, or only when the job ends. */
  readonly marker?: { readonly name: string; readonly at: 'roll' | 'end' } | undefined;
}

/** Deliveries that wait in the hidden folder. */
interface Batch {
  readonly epochs: readonly number[];
  readonly bytes: number;
  readonly firstMs: number;
  readonly lastMs: number;
}

/** One task's place in the cycle: nothing staged → open → sealed → published → nothing staged. */
type TaskFiles = { readonly epoch: number } & (
  | { readonly phase: 'empty' }
  | { readonly phase: 'open' | 'published'; readonly batch: Batch }
  | { readonly phase: 'sealed'; readonly batch: Batch; readonly shape: PartShape }
);

const UNSTARTED: Entry<TaskFiles> = { version: 0, value: { epoch: -1, phase: 'empty' } };

/**
 * Stages each delivery as a hidden file, and later joins a task's staged files into finished ones. Each move is a
 * conditional write to the ledger, and the work between two moves gives the same names and bytes whoever does it. So
 * any container can carry on from any other, and a stalled one can only repeat what is already there.
 */
export class RollingWriter implements SinkWriter<FileRow> {
  private readonly ledger: Ledger<TaskFiles>;
  private readonly scratch: string;
  private readonly inTurn = oneAtATime();
  private readonly timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly store: FileStore,
    private readonly root: string,
    private readonly policy: RollingPolicy,
    private readonly context: ConnectorContext,
  ) {
    this.ledger = new Ledger(context.ledger, 'parts');
    this.scratch = joinPath(root, '.staging', this.idOf(''));
    // Lambda freezes a container between invocations, so there the coordinator calls `tend`.
    if (!process.env.AWS_LAMBDA_FUNCTION_NAME) this.timer = this.tendRegularly();
  }

  write({ task, epoch, rows }: Delivery<FileRow>): Promise<void> {
    return this.inTurn(async () => {
      if (rows.length === 0) return;
      const { staged, bytes } = stageRows(rows);
      const path = this.stagedPath(task, epoch);
      for (let isStaged = false; ; isStaged = true) {
        const { version, value } = await this.settle(
          task,
          (batch) => this.isDue(batch) || (batch.bytes + bytes > this.policy.maxBytes && !batch.epochs.includes(epoch)),
        );
        const open = value.phase === 'open' ? value.batch : undefined;
        if (epoch <= value.epoch) {
          // Another container finished this delivery, and perhaps cleared up before our copy landed.
          if (isStaged && !open?.epochs.includes(epoch)) await this.store.delete([path]);
          return;
        }
        if (!isStaged) await putFile(this.store, path, this.scratch, staged);
        const nowMs = Date.now();
        const batch = {
          epochs: [...(open?.epochs ?? []), epoch],
          bytes: (open?.bytes ?? 0) + bytes,
          firstMs: open?.firstMs ?? nowMs,
          lastMs: nowMs,
        };
        if (!(await this.move(task, version, { epoch, phase: 'open', batch }))) continue;
        if (this.isDue(batch)) await this.settle(task, (latest) => this.isDue(latest));
        return;
      }
    });
  }

  /** Finishes the files that have grown old or idle. */
  tend(): Promise<void> {
    return this.inTurn(() => this.settleAll((batch) => this.isDue(batch)));
  }

  finish(): Promise<void> {
    return this.inTurn(async () => {
      await this.settleAll(() => true);
      if (this.policy.marker?.at === 'end') {
        const files = await this.store.list(this.root, Number.POSITIVE_INFINITY);
        await this.mark(new Set(files.map((file) => posix.dirname(`/${file.path}`).slice(1))));
      }
      await this.store.clear(this.scratch);
    });
  }

  close(): Promise<void> {
    clearInterval(this.timer);
    return this.inTurn(async () => this.store.close());
  }

  private tendRegularly(): NodeJS.Timeout {
    const warn = warningsAbout(this.context.name);
    const everyMs = Math.min(Math.max(Math.min(this.policy.maxAgeMs, this.policy.maxIdleMs) / 4, 50), 5000);
    let isTending = false;
    return setInterval(async () => {
      if (isTending) return;
      isTending = true;
      await this.tend().catch((thrown) =>
        warn(`finishing its files failed, and will be retried: ${messageOf(thrown)}`),
      );
      isTending = false;
    }, everyMs).unref();
  }

  private isDue({ epochs, bytes, firstMs, lastMs }: Batch): boolean {
    const { maxBytes, maxAgeMs, maxIdleMs } = this.policy;
    const nowMs = Date.now();
    const isFull = bytes >= maxBytes || epochs.length >= MAX_STAGED_DELIVERIES;
    return isFull || nowMs - firstMs >= maxAgeMs || nowMs - lastMs >= maxIdleMs;
  }

  private async settleAll(shouldRoll: (batch: Batch) => boolean): Promise<void> {
    for (const task of await this.ledger.names()) await this.settle(task, shouldRoll);
  }

  /** Carries a task through its cycle until it has nothing staged, or a batch that may stay open. */
  private async settle(task: string, shouldRoll: (batch: Batch) => boolean): Promise<Entry<TaskFiles>> {
    for (;;) {
      const entry = (await this.ledger.get(task)) ?? UNSTARTED;
      const { version, value } = entry;
      if (value.phase === 'empty' || (value.phase === 'open' && !shouldRoll(value.batch))) return entry;
      const { epoch, batch } = value;
      const paths = batch.epochs.map((staged) => this.stagedPath(task, staged));
      if (value.phase === 'sealed') {
        await this.publishSealed(task, version, paths, value.shape);
        await this.move(task, version, { epoch, phase: 'published', batch });
      } else if (value.phase === 'open') {
        const { prefix, suffix, header, gzip, maxBytes } = this.policy;
        const firstEpoch = String(batch.epochs[0]).padStart(10, '0');
        const shape = { prefix: `${prefix}-${this.idOf(task)}-${firstEpoch}`, suffix, header, gzip, maxBytes };
        await this.move(task, version, { epoch, phase: 'sealed', batch, shape });
      } else {
        await this.store.delete(paths);
        await this.move(task, version, { epoch, phase: 'empty' });
      }
    }
  }

  private async publishSealed(task: string, version: number, paths: string[], shape: PartShape): Promise<void> {
    const { store, root, scratch } = this;
    try {
      const folders = await publish(store, { root, scratch }, paths, shape);
      if (this.policy.marker?.at === 'roll') await this.mark(folders.map((folder) => joinPath(root, folder)));
    } catch (thrown) {
      // Whoever published first has cleared the staged files away.
      if ((await this.ledger.get(task))?.version !== version) return;
      if (!(thrown instanceof MissingFileError)) throw thrown;
      throw new DamagedDataError(
        `The sink '${this.context.name}' had staged rows, but ${thrown.message}. If the sink's path has changed, ` +
          'change it back. Otherwise restore the .staging folder, or start again with empty state.',
      );
    }
  }

  private async mark(folders: Iterable<string>): Promise<void> {
    const name = this.policy.marker?.name ?? '';
    for (const folder of folders) await putFile(this.store, joinPath(folder, name), this.scratch, new Uint8Array());
  }

  private move(task: string, version: number, value: TaskFiles): Promise<boolean> {
    return this.ledger.compareAndSet(task, { version: version + 1, value });
  }

  private stagedPath(task: string, epoch: number): string {
    return joinPath(this.scratch, `${this.idOf(task)}-${epoch}`);
  }

  /** Differs between tasks, sinks and runs that start afresh, so that all may share a folder. */
  private idOf(task: string): string {
    const { instance, name } = this.context;
    return createHash('sha256')
      .update(JSON.stringify([instance, name, task]))
      .digest('hex')
      .slice(0, 16);
  }
}
