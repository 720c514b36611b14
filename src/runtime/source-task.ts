import type { SourceStage } from '../plan/plan.js';
import { isPast, type Position, type SourceRecord } from '../plan/source.js';
import { Chain } from './chain.js';
import { sourceOf } from './connectors.js';
import { coordinate } from './coordinator.js';
import { CrashWatch, skipSuspect } from './crash-watch.js';
import { type Deadline, DeadlineError } from './deadline.js';
import { beginStep } from './draft.js';
import type { Head } from './head.js';
import { taskId } from './keys.js';
import { replayOf } from './replays.js';
import { PausedError, type Services } from './services.js';
import { originalOf, recordSubject, SourceStep } from './source-step.js';
import { type Outcome, Task } from './task.js';

/** A partition has records, but its parents have yet to be read to their ends. The batch is to be tried again. */
export class UnlistedPartitionError extends Error {
  override name = 'UnlistedPartitionError';
}

/**
 * How a batch stands to the cursor. A trigger knows nothing of a reset, so one of its batches may lie far past it,
 * until a read has shown that nothing lies between. What was pulled from the cursor says nothing of the trigger.
 */
export type Arrival = 'triggered' | 'joining' | 'pulled';

type StepResult = 'done' | 'more' | 'unlisted' | 'paused' | { readonly mayLagAt: Position | undefined };

/** Reads one partition: skips what its cursor has passed, and pushes the rest through the stage's chain. */
export class SourceTask {
  private readonly task: Task<undefined>;
  private readonly watch: CrashWatch;
  private chain: Chain | undefined;

  constructor(
    private readonly services: Services,
    private readonly stage: SourceStage,
    private readonly partition: string,
  ) {
    this.task = new Task(services, stage, taskId(stage, partition), () => undefined);
    this.watch = new CrashWatch(services, stage, this.task.id);
  }

  /** Resolves once all of the records have been committed and delivered. */
  run(records: readonly SourceRecord[], arrival: Arrival, deadline: Deadline): Promise<void> {
    return this.watch.over(() => this.runSteps(records, arrival, deadline));
  }

  async close(): Promise<void> {
    await this.chain?.close();
  }

  private async runSteps(records: readonly SourceRecord[], arrivedAs: Arrival, deadline: Deadline): Promise<void> {
    const { services, stage, task } = this;
    for (let [arrival, coordinated] = [arrivedAs, false]; ; ) {
      const result = await task.step(({ head }) => this.compute(head, records, arrival, deadline));
      if (result === 'done') return;
      if (result === 'paused') throw new PausedError(services.plan.name);
      if (result === 'unlisted') {
        if (coordinated)
          throw new UnlistedPartitionError(`${task.id} must wait until its parents have been read to their ends.`);
        await coordinate(services, stage);
        coordinated = true;
        continue;
      }
      if (result !== 'more') arrival = await this.catchUp(result.mayLagAt, records[0] as SourceRecord, deadline);
      if (deadline.near) throw new DeadlineError(`${task.id} ran out of time with records left.`);
    }
  }

  /** Consumes some of what lies between the cursor and the trigger's first record, and says whether anything did. */
  private async catchUp(cursor: Position | undefined, first: SourceRecord, deadline: Deadline): Promise<Arrival> {
    if (cursor !== undefined && !isPast(first.position, cursor)) return 'joining';
    const reader = await this.services.connectors.reader(this.stage);
    const read = await reader.read(this.partition, cursor, this.services.tuning.maxEventsPerStep);
    const missed = read.filter(({ position }) => isPast(first.position, position));
    if (missed.length > 0) await this.runSteps(missed, 'pulled', deadline);
    const reached =
      read.length > 0 ? missed.length < read.length : (await reader.probe(this.partition, cursor)) !== 'backlog';
    return reached ? 'joining' : 'triggered';
  }

  private async compute(
    head: Head,
    records: readonly SourceRecord[],
    arrival: Arrival,
    deadline: Deadline,
  ): Promise<Outcome<StepResult>> {
    const { services, stage, partition } = this;
    const unread = pastCursor(records, head);
    const [first] = unread;
    if (!first) return { result: 'done' };
    const { partitions, paused } = await services.table.roster(stage);
    if (paused || head.paused || services.manifest.generation.dropped) return { result: 'paused' };
    const subtaskIndex = partitions.findIndex(({ id }) => id === partition);
    if (subtaskIndex < 0) return { result: services.manifest.paused ? 'paused' : 'unlisted' };
    const { rewinds, starts } = services.manifest.generation;
    const mayLag = rewinds > 0 && !head.joined && arrival === 'triggered' && replayOf(partition) === undefined;
    if (mayLag) return { result: { mayLagAt: head.cursor } };

    this.chain ??= await this.openChain(subtaskIndex, partitions.length);
    const batch = unread.slice(0, await this.watch.limitAt(head));
    const skip = await this.watch.begin(head, batch.length, () =>
      recordSubject({ name: stage.node.name, partition }, first),
    );
    if (!skip) await sourceOf(stage).prepare?.(batch.map(originalOf));
    beginStep(services, stage, this.task.id, this.chain, head);
    const draft = new SourceStep({
      name: stage.node.name,
      partition,
      source: skip ? { decode: skipSuspect } : sourceOf(stage),
      start: starts.get(stage.id),
      chain: this.chain,
      maxOutboxBytes: services.tuning.maxOutboxBytesPerStep,
      deadline,
    }).run(batch);
    const changes = { ...draft.changes, joined: head.joined || arrival !== 'pulled' };
    return { result: changes.cursor === unread.at(-1)?.position ? 'done' : 'more', draft: { ...draft, changes } };
  }

  private async openChain(subtaskIndex: number, parallelism: number): Promise<Chain> {
    const info = { job: this.services.plan.name, stage: this.stage.id, subtaskIndex, parallelism };
    const chain = new Chain(this.stage, this.task.id, info);
    await chain.open();
    return chain;
  }
}

/** The records that take the cursor forward, which leaves out repeats within the batch too. */
function pastCursor(records: readonly SourceRecord[], head: Head): SourceRecord[] {
  let { cursor } = head;
  return records.filter(({ position }) => {
    const past = isPast(position, cursor);
    if (past) cursor = position;
    return past;
  });
}
