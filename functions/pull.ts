import type { SourceStage } from '../src/plan/plan.js';
import { sourceOf } from '../src/runtime/connectors.js';
import { Deadline, DeadlineError } from '../src/runtime/deadline.js';
import type { JobRuntime } from '../src/runtime/job-runtime.js';
import { taskId } from '../src/runtime/keys.js';
import { replayOf } from '../src/runtime/replays.js';
import { PausedError } from '../src/runtime/services.js';

const RECORDS_PER_READ = 5000;
const EMPTY_PAUSE_MS = 1000;
/** The schedule starts another invocation every minute. Two at once would read the same records, and both be billed. */
const TURN_MS = 55_000;

/**
 * Reads what no trigger will bring: all of a source that has none, dead letters to replay, and what a reset has put
 * behind the trigger. It stops when there is no more, or when the invocation's time or turn is nearly up.
 */
export async function pullUntilDeadline(runtime: JobRuntime, stage: SourceStage, deadlineMs: number): Promise<void> {
  const { clock } = runtime.ports;
  const deadline = new Deadline(clock, deadlineMs);
  const turnEndsMs = clock.now() + TURN_MS;
  try {
    await runtime.refresh();
    const { generation, replays } = runtime.manifest;
    if (sourceOf(stage).trigger && generation.rewinds === 0 && replays.length === 0) return;
    for (let emptyRounds = 0; !deadline.near && clock.now() < turnEndsMs; ) {
      emptyRounds = (await pullRound(runtime, stage, deadlineMs)) ? 0 : emptyRounds + 1;
      if (runtime.manifest.paused) return;
      if (emptyRounds === 0 || deadline.near) continue;
      if (sourceOf(stage).trigger && emptyRounds > 1) return;
      if (emptyRounds > 1) await clock.sleep(Math.min(EMPTY_PAUSE_MS, (deadlineMs - clock.now()) / 4));
      // Only a pass lists new partitions, and finds that the source has ended.
      if ((await runtime.coordinate(stage)).ended) return;
    }
  } catch (error) {
    // No trigger is waiting to hear about these records: the next invocation reads them again.
    if (!(error instanceof DeadlineError || error instanceof PausedError)) throw error;
  }
}

/** Reads once from each partition that no trigger serves, and answers whether any had records. */
export async function pullRound(
  runtime: JobRuntime,
  stage: SourceStage,
  deadlineMs: number,
  limit = RECORDS_PER_READ,
): Promise<boolean> {
  const deadline = new Deadline(runtime.ports.clock, deadlineMs);
  const { generation, paused } = runtime.manifest;
  const [view, reader] = [await runtime.progress(), await runtime.reader(stage)];
  const rewound = generation.rewinds > 0;
  const rows = view
    .rosterOf(stage)
    .partitions.map(({ id }) => ({ id, ...view.rowOf(taskId(stage, id)) }))
    .filter(({ id, joined }) => !sourceOf(stage).trigger || replayOf(id) !== undefined || (rewound && !joined));
  let found = false;
  // The partition that has waited longest goes first, so that the deadline starves none.
  for (const { id, cursor } of rows.sort((a, b) => a.clockMs - b.clockMs)) {
    const records = paused || deadline.near ? [] : await reader.read(id, cursor, limit);
    // A pause waits for a commit that a crash left undelivered, and no trigger will retry this one.
    if (paused || records.length > 0) await runtime.runPulled(stage.id, { partition: id, records }, deadlineMs);
    found ||= records.length > 0;
  }
  return found;
}
