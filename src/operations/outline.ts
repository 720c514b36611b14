import type { Stage } from '../plan/plan.js';
import { linkStages, type UnlinkedStage } from '../plan/plan-job.js';
import type { StageRecords } from '../runtime/compatibility.js';

/** The stages that a manifest records, with no code in them: enough to find their tasks and read their clocks. */
export function outlineOf(records: StageRecords): Stage[] {
  return linkStages(
    Array.from(records, ([id, record]): UnlinkedStage => {
      const { kind, name } = record;
      if (kind === 'source') {
        const { idleAfterMs, advanceWhenIdle } = record;
        return { id, kind, chain: [], node: { kind, name }, idleAfterMs, advanceWhenIdle };
      }
      const { signature, parallelism, upstream } = record;
      const node = { kind: 'operator' as const, name, type: '', signature, inputs: [], create: cannotRun };
      return { id, kind, chain: [], node, parallelism, upstream: upstream.map((from) => ({ id: from })) };
    }),
  );
}

function cannotRun(): never {
  throw new Error('The outline of a job has no code to run.');
}
