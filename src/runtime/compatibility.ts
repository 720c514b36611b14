import { IncompatibleJobError } from '../errors.js';
import { quoteAll } from '../plan/names.js';
import type { Plan, Stage } from '../plan/plan.js';

interface RecordBase {
  readonly name: string;
  /** The names of the sinks that run in the stage. */
  readonly sinks: readonly string[];
}

export interface SourceStageRecord extends RecordBase {
  readonly kind: 'source';
  readonly connector: { readonly kind: string; readonly target: string | undefined } | undefined;
  readonly idleAfterMs: number | undefined;
  readonly advanceWhenIdle: boolean;
}

export interface LaneStageRecord extends RecordBase {
  readonly kind: 'lanes';
  readonly signature: string;
  readonly upstream: readonly string[];
  readonly parallelism: number;
  /** What the job asked for. It may go on asking for that after a rescale, and gets `parallelism`. */
  readonly declaredParallelism: number;
}

/** What the manifest knows of each stage, by id: enough to check an upgrade, and to look after a job without its code. */
export type StageRecords = ReadonlyMap<string, SourceStageRecord | LaneStageRecord>;

export function stageRecordsOf(plan: Plan, stored: StageRecords): StageRecords {
  return new Map(plan.stages.map((stage) => [stage.id, recordOf(stage, stored.get(stage.id))]));
}

function recordOf(
  stage: Stage,
  stored: SourceStageRecord | LaneStageRecord | undefined,
): SourceStageRecord | LaneStageRecord {
  const base = {
    name: stage.node.name,
    sinks: stage.chain.filter(({ kind }) => kind === 'sink').map(({ name }) => name),
  };
  if (stage.kind === 'source') {
    const { idleAfterMs, advanceWhenIdle, node } = stage;
    const described = node.source && { kind: node.source.description.kind, target: node.source.description.target };
    // A function that never reads this source may have been bundled without its connector.
    const connector = described ?? (stored?.kind === 'source' ? stored.connector : undefined);
    return { ...base, kind: 'source', connector, idleAfterMs, advanceWhenIdle };
  }
  const before = stored?.kind === 'lanes' ? stored : undefined;
  return {
    ...base,
    kind: 'lanes',
    signature: stage.node.signature,
    upstream: stage.upstream.map(({ id }) => id),
    parallelism: before?.parallelism ?? stage.parallelism,
    declaredParallelism: before?.declaredParallelism ?? stage.parallelism,
  };
}

/** Refuses a plan that would lose or misread the stored stages' state. */
export function checkCompatible(plan: Plan, stored: StageRecords): void {
  checkRecordsCompatible(plan.name, stored, stageRecordsOf(plan, new Map()));
}

export function checkRecordsCompatible(job: string, stored: StageRecords, wanted: StageRecords): void {
  const faults = [...stored].flatMap(([id, before]) => {
    const fault = faultOf(id, before, wanted.get(id));
    const holds = before.kind === 'source' ? 'source positions' : before.signature;
    return fault ? [`  '${before.name}' (${id}: ${holds}) ${fault}`] : [];
  });
  if (faults.length === 0) return;
  throw new IncompatibleJobError(
    [
      `The job '${job}' no longer fits its stored state, which was left untouched:`,
      ...faults,
      'Run that while the version that fits is running. After drop-state, deploy this one and run: headwater resume',
      'A rollback needs the same, if the later version added a stage. Or undo the change, or take another job name.',
      'To read the sources again afterwards: headwater reset',
    ].join('\n'),
  );
}

function faultOf(
  id: string,
  before: SourceStageRecord | LaneStageRecord,
  now: SourceStageRecord | LaneStageRecord | undefined,
): string | undefined {
  const drop = `To go on without its state: headwater drop-state ${id}`;
  if (now?.kind !== before.kind) return `was removed, renamed or redefined. ${drop}`;
  if (now.kind === 'source' || before.kind === 'source') return undefined;
  if (now.signature !== before.signature) return `is now: ${now.signature}. ${drop}`;
  const unread = before.upstream.filter((upstream) => !now.upstream.includes(upstream));
  if (unread.length > 0) return `no longer reads from ${quoteAll(unread)}. ${drop}`;
  if (now.parallelism === before.parallelism || now.parallelism === before.declaredParallelism) return undefined;
  return `has ${before.parallelism} lanes, not ${now.parallelism}. To move its state: headwater rescale ${id}=${now.parallelism}`;
}
