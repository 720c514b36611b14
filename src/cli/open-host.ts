import type { Meter } from '../cost/meter.js';
import { openEmbeddedHost } from '../local/embedded-host.js';
import type { Host } from '../local/host.js';
import type { Plan } from '../plan/plan.js';
import type { RuntimeEvent, RuntimePorts } from '../runtime/ports.js';
import { DEFAULT_TUNING } from '../runtime/tuning.js';
import { MemoryStore } from '../state/memory-store.js';
import type { Store } from '../state/store.js';
import type { CapacityUse } from '../state-dynamo/dynamo-store.js';

/** Where a job's state is. With neither, it is in memory. */
export interface HostFlags {
  readonly state?: string;
  readonly endpoint?: string;
  readonly prefix?: string;
}

/** Opens the host that the flags ask for. LMDB and the AWS SDK are slow to load, so each is loaded only if needed. */
export async function openHost(
  plan: Plan,
  flags: HostFlags,
  observe: (event: RuntimeEvent) => void,
  meter?: Meter,
): Promise<Host> {
  if (flags.endpoint !== undefined) {
    // Clients that are given no endpoint, such as lookups' and the job's own, must not stray from this one.
    if (flags.endpoint !== 'aws') process.env.AWS_ENDPOINT_URL = flags.endpoint;
    const { openEndpointHost } = await import('../local/endpoint-host.js');
    const onCapacity = ({ writeUnits }: CapacityUse): void => {
      if (meter) meter.counts.writeUnits += writeUnits;
    };
    return openEndpointHost(plan, { endpoint: flags.endpoint, prefix: flags.prefix, observe, onCapacity });
  }
  const openOn = (state: Store, coordinator: Store): Promise<Host> =>
    meter
      ? // Compressed as on AWS, so that the meter counts what AWS would bill.
        openEmbeddedHost(plan, {
          state: meter.store(state),
          coordinator: meter.store(coordinator),
          observe,
          tuning: DEFAULT_TUNING,
        })
      : openEmbeddedHost(plan, { state, coordinator, observe });
  if (flags.state === undefined) return openOn(new MemoryStore(), new MemoryStore());

  const { openStateFolder } = await import('../local/state-folder.js');
  const { lockFolder } = await import('../local/folder-lock.js');
  const { state, coordinator, close } = openStateFolder(flags.state);
  const unlock = await lockFolder(flags.state);
  const host = await watchingForLoss(await openOn(state, coordinator), { state, coordinator, observe });
  return { ...host, close: () => host.close().finally(close).finally(unlock) };
}

/** A run that is resumed may find that its Kinesis streams have moved on without it. */
async function watchingForLoss(
  host: Host,
  ports: Pick<RuntimePorts, 'state' | 'coordinator' | 'observe'>,
): Promise<Host> {
  const kinds = host.runtime.plan.stages.map((stage) => stage.kind === 'source' && stage.node.source?.description.kind);
  if (!kinds.includes('kinesis')) return host;
  const { LossWatch } = await import('../../functions/loss-watch.js');
  const watch = new LossWatch({ ...ports, shuffleStreams: new Map() });
  return { ...host, coordinate: () => watch.check(host.runtime).then(() => host.coordinate()) };
}
