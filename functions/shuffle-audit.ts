import type { KinesisStream } from '../src/connectors/kinesis/stream.js';
import { DataLossError } from '../src/errors.js';
import type { LaneStage } from '../src/plan/plan.js';
import type { JobView } from '../src/runtime/coordinator-table.js';
import { laneIds } from '../src/runtime/keys.js';
import { sentTo } from '../src/runtime/progress.js';

const HOUR_MS = 3_600_000;
const MIN_RETENTION_MS = 24 * HOUR_MS;

/** Enough to notice a loss, and few enough to fit an item. */
const MAX_DEBTS = 1000;

/** Frames that a lane had yet to consume: the producer's, up to `lastFrame`. */
export interface Debt {
  readonly lane: string;
  readonly producer: string;
  readonly lastFrame: number;
  readonly sentByMs: number;
}

export interface Debts {
  readonly notedMs: number;
  readonly debts: readonly Debt[];
}

/**
 * Throws if a lane still waits for frames that were sent longer ago than its stream keeps them. Otherwise it returns
 * what to compare with next time, which changes once an hour at most.
 */
export async function auditShuffle(
  stage: LaneStage,
  stream: KinesisStream,
  view: JobView,
  before: Debts | undefined,
  nowMs: number,
): Promise<Debts | undefined> {
  const consumed = ({ lane, producer }: Debt): number => view.rowOf(lane).consumed.get(producer) ?? 0;
  const producers = new Set(stage.upstream.flatMap((upstream) => view.tasksOf(upstream)));
  const isUnpaid = (debt: Debt): boolean => producers.has(debt.producer) && consumed(debt) < debt.lastFrame;
  const unpaid = before?.debts.filter(isUnpaid) ?? [];

  const [oldest] = unpaid;
  if (oldest && nowMs - oldest.sentByMs > MIN_RETENTION_MS) {
    const { retentionHours } = await stream.summary();
    if (nowMs - oldest.sentByMs > retentionHours * HOUR_MS) {
      throw new DataLossError(
        `Frames ${consumed(oldest) + 1} to ${oldest.lastFrame} from ${oldest.producer} to ${oldest.lane} were sent by ` +
          `${new Date(oldest.sentByMs).toISOString()}, and have expired unread from the shuffle stream "${stream.name}", ` +
          `which keeps them for ${retentionHours} hours. The lane cannot go on without them. Reset the job to a time ` +
          'before they were sent, or restore a savepoint.',
      );
    }
  }

  if (before && nowMs - before.notedMs < HOUR_MS) return before;
  const known = new Set(unpaid.map(({ lane, producer }) => `${lane} ${producer}`));
  const added = laneIds(stage).flatMap((lane, index) =>
    Array.from(producers, (producer): Debt => {
      const row = view.rowOf(producer);
      return { lane, producer, lastFrame: sentTo(row, stage.id, index), sentByMs: row.clockMs };
    }).filter((debt) => isUnpaid(debt) && !known.has(`${lane} ${debt.producer}`)),
  );
  if (added.length === 0) return before;
  const debts = [...unpaid, ...added].sort((a, b) => a.sentByMs - b.sentByMs).slice(0, MAX_DEBTS);
  return { notedMs: nowMs, debts };
}
