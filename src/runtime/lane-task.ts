import type { Operator } from '../operators/operator.js';
import type { LaneStage } from '../plan/plan.js';
import { Chain } from './chain.js';
import { CrashWatch, skipSuspect } from './crash-watch.js';
import { type Deadline, DeadlineError } from './deadline.js';
import { beginStep } from './draft.js';
import { Frame, type FrameEvent } from './frame.js';
import { EMPTY_LANE, type Head, type LaneRecord } from './head.js';
import { EarlyFrameError, Inbox, openFrame, type ReadyFrame } from './inbox.js';
import { taskId } from './keys.js';
import { LaneClock } from './lane-clock.js';
import { LaneMemory } from './lane-memory.js';
import { LaneStep, type Portion } from './lane-step.js';
import { type KeyedEvent, LANE_KEY, OperatorHost } from './operator-host.js';
import { PausedError, type Services } from './services.js';
import { allSettled } from './settle.js';
import { type Attempt, type Outcome, Task } from './task.js';
import { sendTicks } from './ticks.js';

/** What a step has left undone: some of the batch, frames that it cannot take yet, work that it holds durably, or nothing. */
type Remainder = 'input' | 'early-input' | 'own-work' | 'none';

/** One lane of a stage: it consumes frames in order, follows its inputs' time, and fires its timers. */
export class LaneTask {
  private readonly task: Task<LaneMemory>;
  private readonly watch: CrashWatch;
  private opened: { readonly operator: Operator; readonly chain: Chain } | undefined;

  constructor(
    private readonly services: Services,
    private readonly stage: LaneStage,
    private readonly lane: number,
  ) {
    this.task = new Task(
      services,
      stage,
      taskId(stage, lane),
      (head, files) => new LaneMemory(head, files, services.tuning, stage.parallelism),
    );
    this.watch = new CrashWatch(services, stage, this.task.id);
  }

  /** Resolves once every one of the frames is consumed or parked. With none, it does whatever is due. */
  run(frames: readonly Frame[], deadline: Deadline): Promise<void> {
    return this.watch.over(() => this.runSteps(frames, deadline));
  }

  async close(): Promise<void> {
    await this.opened?.operator.close?.();
    await this.opened?.chain.close();
  }

  private async runSteps(frames: readonly Frame[], deadline: Deadline): Promise<void> {
    for (;;) {
      const remainder = await this.task.step((attempt) => this.compute(attempt, frames, deadline));
      if (remainder === 'none') return;
      if (remainder === 'paused') throw new PausedError(this.services.plan.name);
      if (remainder === 'early-input') {
        throw new EarlyFrameError(
          `${this.task.id} was given frames far ahead of their turn, and must wait for earlier ones.`,
        );
      }
      if (!deadline.near) continue;
      if (remainder === 'input') throw new DeadlineError(`${this.task.id} ran out of time with frames left.`);
      return sendTicks(this.services, this.stage, [this.lane]);
    }
  }

  private async compute(
    { head, memory, newFiles }: Attempt<LaneMemory>,
    frames: readonly Frame[],
    deadline: Deadline,
  ): Promise<Outcome<Remainder | 'paused'>> {
    const { services, stage } = this;
    const before = head.lane ?? EMPTY_LANE;
    const firing = before.outputWatermark < before.watermark;
    // After the head: an older roster could list a shard whose cursor this head has dropped, and its frames would count twice.
    const viewing = services.table.view(stage.upstream);
    const [view, levels] = await allSettled([viewing, head.paused ? [] : memory.tree.advanceMerges(newFiles, firing)]);
    this.opened ??= await this.open();
    const { operator, chain } = this.opened;
    const effects = beginStep(services, stage, this.task.id, chain, head);
    const clock = new LaneClock(stage, this.lane, view, before.producers, effects.nowMs);
    const inbox = new Inbox(clock.producers, before.parked, frames, services.tuning.maxParkedFrames);
    // A repeated frame must get through, or it would block the frames behind it that other lanes have yet to drain.
    if (head.paused) return { result: inbox.hasNews ? 'paused' : 'none' };
    const sending = new Set(inbox.ready.map(({ producer }) => producer));
    for (const producer of clock.producers.values()) if (!sending.has(producer)) clock.settle(producer);

    const { portions, skip } = await this.admit(head, inbox.ready, operator);
    const replay = skip
      ? undefined
      : await services.replays.nextFor(services.manifest, stage, this.lane, before.replayed);
    const events = eventsOf(replay?.events ?? [], portions);
    await memory.keys.load(events.map(({ keyText }) => keyText).concat(LANE_KEY));
    if (events.length > 0 && !skip) await operator.prepare?.(events);
    const host = new OperatorHost(skip ? skipping(operator) : operator, chain, memory, before.watermark);
    const step = new LaneStep({ host, clock, memory, effects, tuning: services.tuning, deadline });
    for (const event of replay?.events ?? []) host.processEvent(event, ({ letter }) => letter);
    await step.run(portions);

    const unread = inbox.ready.filter(({ producer, number }) => number > producer.consumed);
    const ownWork = step.timersLeft || unread.length > 0 || replay !== undefined;
    const remainder = remainderOf(unread, inbox.mustWait, ownWork);
    const lane: LaneRecord = {
      watermark: host.watermark,
      outputWatermark: step.outputWatermark,
      // The next stage would take an idle lane's unfired results for late.
      idle: clock.idle && !step.timersLeft,
      busy: ownWork,
      producers: clock.toCursors(),
      parked: inbox.park(newFiles),
      timerFloors: memory.timerFloors,
      replayed: replay?.number ?? before.replayed,
    };
    const acted = step.eventCount + step.timerCount + newFiles.items.length > 0 || replay || memory.tree.mergeDue;
    if (!acted && !this.othersWouldNotice(before, lane)) return { result: inbox.mustWait ? 'early-input' : 'none' };
    const tree = memory.prepareCommit(levels, newFiles);
    const changes = { tree, lane: { ...lane, busy: ownWork || memory.tree.mergeDue } };
    return { result: remainder, draft: { chain, consumed: step.eventCount + (replay?.events.length ?? 0), changes } };
  }

  private async open(): Promise<{ operator: Operator; chain: Chain }> {
    const { stage, services, lane } = this;
    const info = { job: services.plan.name, stage: stage.id, subtaskIndex: lane, parallelism: stage.parallelism };
    const [operator, chain] = [stage.node.create(info), new Chain(stage, this.task.id, info)];
    await chain.open();
    await operator.open?.();
    return { operator, chain };
  }

  /** The first of the ready events, as many as one step may take, and whether they are to be put aside unseen. */
  private async admit(
    head: Head,
    ready: readonly ReadyFrame[],
    operator: Operator,
  ): Promise<{ portions: Portion[]; skip: boolean }> {
    this.watch.follow(head);
    if (ready.length === 0) return { portions: [], skip: false };
    const limit = await this.watch.limitAt(head);
    const portions = await this.portionsOf(
      ready,
      operator.prepare ? Math.min(limit, this.services.tuning.maxPreparedPerStep) : limit,
    );
    const [{ frame, events }] = portions as [Portion];
    const count = portions.reduce((sum, portion) => sum + portion.events.length, 0);
    return { portions, skip: await this.watch.begin(head, count, () => frame.subjectOf(events[0] as FrameEvent)) };
  }

  private async portionsOf(ready: readonly ReadyFrame[], limit: number): Promise<Portion[]> {
    const lastOf = new Map(ready.map((next) => [next.producer, next]));
    const portions: Portion[] = [];
    let room = limit;
    for (const next of ready) {
      if (room === 0) break;
      const { producer } = next;
      const frame = await openFrame(next, this.task.files);
      const start = next.number === producer.consumed + 1 ? producer.offset : 0;
      const events = frame.events().slice(start, start + room);
      portions.push({ producer, frame, events, isLast: lastOf.get(producer) === next });
      room -= events.length;
    }
    return portions;
  }

  /** Whether a step that consumed and fired nothing has still changed something that is worth a write. */
  private othersWouldNotice(before: LaneRecord, after: LaneRecord): boolean {
    const { timerFloors } = before;
    return (
      before.busy !== after.busy ||
      timerFloors.event !== after.timerFloors.event ||
      timerFloors.processing !== after.timerFloors.processing ||
      (this.stage.downstream.length > 0 && (before.watermark !== after.watermark || before.idle !== after.idle))
    );
  }
}

/** Spreading or flattening thousands of events is several times slower. */
function eventsOf(replayed: readonly KeyedEvent[], portions: readonly Portion[]): KeyedEvent[] {
  return replayed.concat(...portions.map(({ events }) => events));
}

function remainderOf(unread: readonly ReadyFrame[], mustWait: boolean, ownWork: boolean): Remainder {
  if (unread.some(({ frame }) => frame instanceof Frame)) return 'input';
  if (mustWait) return ownWork ? 'input' : 'early-input';
  return ownWork ? 'own-work' : 'none';
}

/** The operator, except that it refuses every event without running the job's code. */
function skipping(operator: Operator): Operator {
  return {
    process: skipSuspect,
    onTimer: operator.onTimer?.bind(operator),
    onTimerFailure: operator.onTimerFailure?.bind(operator),
  };
}
