import { sealValue, unsealValue } from '../codec/envelope.js';
import { DamagedDataError } from '../errors.js';
import { MAX_ITEM_BYTES } from '../limits.js';
import type { Stage } from '../plan/plan.js';
import { MissingItemError, NewFiles, TaskFiles } from '../state/files.js';
import { deliver } from './delivery.js';
import { type Draft, type NextHead, nextHead } from './draft.js';
import { collectReplaced, garbageAmong, type Sweep, sweep } from './garbage.js';
import { decodeHead, EMPTY_HEAD, encodeHead, type Head } from './head.js';
import type { Outbox } from './outbox.js';
import { progressOf } from './progress.js';
import { randomId } from './random-id.js';
import { bestEffort, type Services } from './services.js';
import { allSettled } from './settle.js';
import { wakeDownstream } from './wake.js';

const WRITE_ID_LENGTH = 12;
const CONFLICTS = { maxAttempts: 8, firstDelayMs: 10 };

/** Other invocations of the task kept committing first. The batch is to be tried again. */
export class ContentionError extends Error {
  override name = 'ContentionError';
}

/** One try at a step. */
export interface Attempt<Memory> {
  readonly head: Head;
  /** What the task keeps in memory for this head. The attempt may change it only if it then has a draft. */
  readonly memory: Memory;
  /** Where to write what will not fit the head. */
  readonly newFiles: NewFiles;
}

/** What an attempt found: a result, and unless there is nothing to do, a draft that must commit for it to stand. */
export interface Outcome<Result> {
  readonly result: Result;
  readonly draft?: Draft;
}

interface Loaded<Memory> {
  readonly head: Head;
  readonly memory: Memory;
}

/** The commit protocol of one task: load, compute, commit, deliver, report. Any number may run at once for one id. */
export class Task<Memory> {
  readonly files: TaskFiles;
  /** Only ever a head that has been reported, or the next commit would overwrite an undelivered outbox. */
  private cached: Loaded<Memory> | undefined;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly services: Services,
    private readonly stage: Stage,
    readonly id: string,
    private readonly remember: (head: Head, files: TaskFiles) => Memory,
  ) {
    this.files = new TaskFiles(services.ports.state, services.keys.taskPartition(id));
  }

  /** Runs `compute` until its outcome stands. A container's steps of one task take turns. */
  step<Result>(compute: (attempt: Attempt<Memory>) => Promise<Outcome<Result>>): Promise<Result> {
    const stepping = this.turn.then(() => this.retryConflicts(compute));
    this.turn = stepping.catch(() => {});
    return stepping;
  }

  private async retryConflicts<Result>(
    compute: (attempt: Attempt<Memory>) => Promise<Outcome<Result>>,
  ): Promise<Result> {
    const { ports } = this.services;
    for (let attempts = 0; attempts < CONFLICTS.maxAttempts; attempts++) {
      const outcome = await this.attempt(compute);
      if (outcome) return outcome.result;
      ports.observe?.({ type: 'conflict', stage: this.stage.id, task: this.id });
      // The first conflict is mostly just a warm container's old head.
      if (attempts > 0) await ports.clock.sleep(ports.random() * CONFLICTS.firstDelayMs * 2 ** attempts);
    }
    throw new ContentionError(
      `The task ${this.id} lost ${CONFLICTS.maxAttempts} commits in a row to other invocations.`,
    );
  }

  /** Answers `undefined` if another invocation got in between. */
  private async attempt<Result>(
    compute: (attempt: Attempt<Memory>) => Promise<Outcome<Result>>,
  ): Promise<Outcome<Result> | undefined> {
    const warm = this.cached;
    this.cached = undefined;
    const head = warm?.head ?? (await this.readHead());
    try {
      if (!warm) await this.finishDelivery(head);
      const memory = warm?.memory ?? this.remember(head, this.files);
      const writeId = randomId(() => this.services.ports.random(), WRITE_ID_LENGTH);
      const newFiles = new NewFiles(head.epoch + 1, writeId);
      const [outcome, swept] = await allSettled([compute({ head, memory, newFiles }), this.sweepIfDue(head)]);
      if (outcome.draft)
        return (await this.commit({ head, memory, newFiles }, writeId, outcome.draft, swept)) ? outcome : undefined;
      // With no commit to check a cached head, only a fresh read can say that there is nothing to do.
      if (warm && (await this.readHead()).epoch !== head.epoch) return undefined;
      this.cached = { head, memory };
      return outcome;
    } catch (error) {
      if (!(error instanceof MissingItemError)) throw error;
      if ((await this.readHead()).epoch !== head.epoch) return undefined;
      throw new DamagedDataError(
        `The state of ${this.id} is damaged: the item ${error.message} is missing. Restore the table from a backup.`,
      );
    }
  }

  private async readHead(): Promise<Head> {
    const [item] = await this.services.ports.state.get([this.services.keys.head(this.id)]);
    return item ? decodeHead(item.bytes) : EMPTY_HEAD;
  }

  /** Delivers and reports what an earlier invocation committed and then left. */
  private async finishDelivery(head: Head): Promise<void> {
    const reported = await this.services.table.row(this.id);
    if (reported.epoch > head.epoch) throw new MissingItemError(`head of epoch ${reported.epoch}`);
    if (reported.epoch === head.epoch) return;
    // The head of a replaced generation is emptied and paused whether or not it had been reported.
    if (reported.epoch < head.epoch - 1 && !head.paused) {
      throw new DamagedDataError(
        `The coordinator table has lost the progress of ${this.id}: it tells of commit ${reported.epoch}, and the state ` +
          `table of ${head.epoch}. Restore both tables to the same moment, or start afresh with both empty.`,
      );
    }
    let sealed: Uint8Array | undefined;
    try {
      sealed = !head.outbox || head.outbox instanceof Uint8Array ? head.outbox : await this.files.readFile(head.outbox);
    } catch (error) {
      // Another invocation may have delivered it meanwhile, and a retired partition's last outbox is then deleted.
      if (error instanceof MissingItemError && (await this.services.table.row(this.id)).epoch === head.epoch) return;
      throw error;
    }
    await this.deliverAndReport(head, sealed && unsealValue<Outbox>('outbox', sealed));
  }

  private async deliverAndReport(head: Head, outbox: Outbox | undefined): Promise<void> {
    if (outbox) await deliver(this.services, { stage: this.stage, task: this.id, head }, outbox);
    await this.services.table.report(this.id, progressOf(head));
  }

  private async commit(
    { head: previous, memory, newFiles }: Attempt<Memory>,
    writeId: string,
    draft: Draft,
    { garbage, sweptThrough }: Sweep,
  ): Promise<boolean> {
    const { services, stage } = this;
    const next = nextHead(services, previous, draft, { task: this.id, stage, writeId });
    const { head, bytes } = this.pack(next, sweptThrough, newFiles);
    await this.files.save(newFiles);
    if (!(await this.putHead(head, bytes, newFiles))) return false;

    const { watermark, stateBytes } = progressOf(head);
    const counts = Object.fromEntries(next.counts);
    services.ports.observe?.({
      type: 'committed',
      stage: stage.id,
      task: this.id,
      epoch: head.epoch,
      counts,
      watermark,
      stateBytes,
    });
    await allSettled([
      this.deliverAndReport(head, next.outbox),
      this.bestEffort('delete old state', () => collectReplaced(this.files, previous, head)),
      this.bestEffort('sweep old state', () => this.files.delete(garbage)),
    ]);
    this.cached = { head, memory };
    await this.bestEffort('wake the next stage', () => wakeDownstream(services, stage, previous, head));
    return true;
  }

  /** Puts the outbox in the head if it fits, and otherwise in a file. */
  private pack(
    { head: next, outbox }: NextHead,
    sweptThrough: string,
    newFiles: NewFiles,
  ): { head: Head; bytes: Uint8Array } {
    const { compressionLevel, maxInlineOutboxBytes } = this.services.tuning;
    const sealed = outbox && sealValue('outbox', outbox, 0);
    const packed = (stored: Head['outbox']): { head: Head; bytes: Uint8Array } => {
      const head = { ...next, sweptThrough, outbox: stored };
      return { head, bytes: encodeHead(head, compressionLevel) };
    };
    if (!sealed) return packed(undefined);
    const inline = sealed.length <= maxInlineOutboxBytes ? packed(sealed) : undefined;
    return inline && inline.bytes.length <= MAX_ITEM_BYTES ? inline : packed(newFiles.write(sealed));
  }

  /** Answers whether this attempt's head is the one that stands. */
  private async putHead(head: Head, bytes: Uint8Array, newFiles: NewFiles): Promise<boolean> {
    const { ports, keys } = this.services;
    let failure: { readonly error: unknown } | undefined;
    try {
      if (await ports.state.compareAndSet(keys.head(this.id), { version: head.epoch, bytes })) return true;
    } catch (error) {
      failure = { error };
    }
    // The write may have landed with its reply lost, and a retry by the client then fails its own condition.
    const current = await this.readHead();
    if (current.writeId === head.writeId) return true;
    const written = newFiles.items.map(({ name }) => name);
    await this.bestEffort('delete a lost commit', () => this.files.delete(garbageAmong(written, current)));
    if (failure && current.epoch < head.epoch) throw failure.error;
    return false;
  }

  private async sweepIfDue(head: Head): Promise<Sweep> {
    const { sweepEveryCommits, itemsPerSweep } = this.services.tuning;
    let swept: Sweep = { garbage: [], sweptThrough: head.sweptThrough };
    if ((head.epoch + 1) % sweepEveryCommits === 0) {
      await this.bestEffort('sweep old state', async () => {
        swept = await sweep(this.files, head, itemsPerSweep);
      });
    }
    return swept;
  }

  private bestEffort(what: string, work: () => Promise<void>): Promise<void> {
    return bestEffort(this.services.ports, this.stage.id, what, work);
  }
}
