import type { LaneStage, Stage } from '../plan/plan.js';
import type { StageRecords } from '../runtime/compatibility.js';

/** The stages that a manifest records, with no code in them: enough to find their tasks and read their clocks. */
export function outlineOf(records: StageRecords): Stage[] {
  const stages = new Map<string, Stage & { readonly downstream: LaneStage[] }>();
  for (const [id, record] of records) {
    const base = { id, chain: [], downstream: [] };
    const { name } = record;
    if (record.kind === 'source') {
      const { idleAfterMs, advanceWhenIdle } = record;
      stages.set(id, { ...base, kind: 'source', node: { kind: 'source', name }, idleAfterMs, advanceWhenIdle });
      continue;
    }
    const { signature, parallelism } = record;
    const upstream = record.upstream.flatMap((from) => stages.get(from) ?? []);
    const node = { kind: 'operator' as const, name, type: '', signature, inputs: [], create: cannotRun };
    const stage = { ...base, kind: 'lanes' as const, node, parallelism, upstream };
    for (const { downstream } of upstream) downstream.push(stage);
    stages.set(id, stage);
  }
  return [...stages.values()];
}

function cannotRun(): never {
  throw new Error('The outline of a job has no code to run.');
}
