import type { SourceStage } from '../src/plan/plan.js';
import { Deadline, DeadlineError } from '../src/runtime/deadline.js';
import type { JobRuntime } from '../src/runtime/job-runtime.js';
import { taskId } from '../src/runtime/keys.js';
import { systemClock } from '../src/runtime/ports.js';

const RECORDS_PER_READ = 5000;
const EMPTY_PAUSE_MS = 1000;

/** Reads a source that has no Lambda trigger, until it ends or the scheduled invocation's time is nearly up. */
export async function pullUntilDeadline(runtime: JobRuntime, stage: SourceStage, deadlineMs: number): Promise<void> {
  const deadline = new Deadline(systemClock, deadlineMs);
  const reader = await runtime.reader(stage);
  try {
    for (let emptyRounds = 0; !deadline.near; ) {
      const view = await runtime.progress();
      const { partitions, ended } = view.rosterOf(stage);
      if (ended) return;
      // The partition that has waited longest goes first, so that the deadline starves none.
      const rows = partitions.map(({ id }) => ({ id, ...view.rowOf(taskId(stage, id)) }));
      emptyRounds++;
      for (const { id, cursor } of rows.sort((a, b) => a.clockMs - b.clockMs)) {
        const records = deadline.near ? [] : await reader.read(id, cursor, RECORDS_PER_READ);
        if (records.length === 0) continue;
        await runtime.runSource(stage.id, id, records, deadlineMs);
        emptyRounds = 0;
      }
      if (emptyRounds > 1 && !deadline.near)
        await systemClock.sleep(Math.min(EMPTY_PAUSE_MS, (deadlineMs - Date.now()) / 4));
      // Only a pass lists new partitions, and finds that the source has ended.
      if (emptyRounds > 0 && !deadline.near) await runtime.coordinate();
    }
  } catch (error) {
    // No trigger is waiting to hear about these records: the next invocation reads them again.
    if (!(error instanceof DeadlineError)) throw error;
  }
}
