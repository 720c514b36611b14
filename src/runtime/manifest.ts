import { isDeepStrictEqual } from 'node:util';
import { sealValue, unsealValue } from '../codec/envelope.js';
import { IncompatibleJobError } from '../errors.js';
import { quoteAll } from '../plan/names.js';
import type { Plan, Stage } from '../plan/plan.js';
import type { JobKeys } from './keys.js';
import type { RuntimePorts } from './ports.js';
import { randomId } from './services.js';

/** What gives a stage's stored state its meaning. */
interface StageRecord {
  readonly name: string;
  readonly signature: string;
  readonly parallelism: number | undefined;
  readonly upstream: readonly string[];
}

/** The job that the stored state belongs to. */
export interface Manifest {
  readonly instance: string;
  readonly stages: ReadonlyMap<string, StageRecord>;
}

const INSTANCE_LENGTH = 16;

/** Reads the manifest, and writes it if the job is new or has gained stages or inputs. Refuses a plan that does not fit it. */
export async function ensureManifest(plan: Plan, keys: JobKeys, ports: RuntimePorts): Promise<Manifest> {
  const stages = new Map(plan.stages.map((stage) => [stage.id, recordOf(stage)]));
  for (;;) {
    const [item] = await ports.coordinator.get([keys.manifest()]);
    const stored = item && unsealValue<Manifest>('manifest', item.bytes);
    if (stored) checkCompatible(plan.name, stored, stages);
    if (stored && isDeepStrictEqual(stored.stages, stages)) return stored;
    const manifest = { instance: stored?.instance ?? randomId(ports, INSTANCE_LENGTH), stages };
    const next = { version: (item?.version ?? 0) + 1, bytes: sealValue('manifest', manifest, 0) };
    if (await ports.coordinator.compareAndSet(keys.manifest(), next)) return manifest;
  }
}

function recordOf(stage: Stage): StageRecord {
  const { name } = stage.node;
  if (stage.kind === 'source') return { name, signature: 'source positions', parallelism: undefined, upstream: [] };
  const upstream = stage.upstream.map(({ id }) => id).sort();
  return { name, signature: stage.node.signature, parallelism: stage.parallelism, upstream };
}

function checkCompatible(job: string, stored: Manifest, stages: Manifest['stages']): void {
  const faults = [...stored.stages].flatMap(([id, before]) => {
    const fault = faultOf(before, stages.get(id));
    return fault ? [`  '${before.name}' (${id}: ${before.signature}) ${fault}`] : [];
  });
  if (faults.length === 0) return;
  throw new IncompatibleJobError(
    [
      `The job '${job}' no longer fits its stored state, which was left untouched:`,
      ...faults,
      'Undo the change, or start afresh under another job name or with new state.',
    ].join('\n'),
  );
}

function faultOf(before: StageRecord, now: StageRecord | undefined): string | undefined {
  if (!now) return 'was removed, renamed or redefined.';
  if (now.signature !== before.signature) return `is now: ${now.signature}.`;
  if (now.parallelism !== before.parallelism) return `has parallelism ${before.parallelism}, not ${now.parallelism}.`;
  const dropped = before.upstream.filter((id) => !now.upstream.includes(id));
  return dropped.length > 0 ? `no longer reads from ${quoteAll(dropped)}.` : undefined;
}
