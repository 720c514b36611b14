import type { SourceStage } from '../plan/plan.js';
import type { Partition, ProbeResult, SourceReader } from '../plan/source.js';
import type { JobView } from './coordinator-table.js';
import { NO_WATERMARK } from './head.js';
import { laneIds, taskId } from './keys.js';
import { sentTo, watermarkTo } from './progress.js';
import type { Roster, RosterEntry } from './roster.js';
import { allSettled } from './settle.js';

/** A long-quiet Kinesis shard takes seconds to probe, and a pass has a minute. */
const PROBES_AT_ONCE = 32;

/** Works out a source's next roster. The view was read first, so the listing and the probes are newer than it. */
export async function nextRoster(
  stage: SourceStage,
  view: JobView,
  reader: SourceReader,
  nowMs: number,
): Promise<Roster> {
  const roster = view.rosterOf(stage);
  let listing = await listingOf(reader);
  const bounded = stage.node.source?.bounded ?? false;

  const drained = new Map<string, RosterEntry>();
  const probe = async (entry: RosterEntry): Promise<RosterEntry> => {
    const row = view.rowOf(taskId(stage, entry.id));
    const closed = listing.get(entry.id)?.closed ?? true;
    const silentMs = nowMs - Math.max(row.clockMs, entry.listedAtMs);
    const mayBeIdle = !closed && stage.idleAfterMs !== undefined && silentMs >= stage.idleAfterMs;
    const found: ProbeResult | undefined =
      closed || bounded || mayBeIdle ? await reader.probe(entry.id, row.cursor) : undefined;
    if (found === 'ended' && framesConsumed(stage, entry, view)) drained.set(entry.id, entry);
    const mark = entry.idle?.epoch === row.epoch ? entry.idle : { epoch: row.epoch, sinceMs: nowMs };
    return { ...entry, idle: mayBeIdle && found === 'caught-up' ? mark : undefined };
  };
  const probed: RosterEntry[] = [];
  for (let start = 0; start < roster.partitions.length; start += PROBES_AT_ONCE) {
    probed.push(...(await allSettled(roster.partitions.slice(start, start + PROBES_AT_ONCE).map(probe))));
  }

  // One that closed after it was listed has children that the listing lacks, and time would pass them by.
  if ([...drained.keys()].some((id) => listing.get(id)?.closed === false)) listing = await listingOf(reader);

  const retiring = retirable(drained, listing, roster);
  const retired = new Set([...roster.retired, ...retiring.keys()]);
  const staying = probed.filter(({ id }) => !retiring.has(id));
  const listed = new Set(staying.map(({ id }) => id));
  const isAwaited = (id: string): boolean => listed.has(id) || (listing.has(id) && !retired.has(id));
  const joining = [...listing.values()]
    .filter(({ id, parents }) => !listed.has(id) && !retired.has(id) && !parents.some(isAwaited))
    .map(({ id, parents }): RosterEntry => {
      const from = parents.flatMap((parent) => retiring.get(parent) ?? []);
      return { id, listedAtMs: nowMs, startWatermarks: highestWatermarks(stage, from, view), idle: undefined };
    });
  const partitions = [...staying, ...joining];
  return {
    version: roster.version + 1,
    partitions,
    retired: [...retired].filter((id) => listing.has(id)),
    ended: bounded && partitions.length === 0,
    paused: false,
  };
}

async function listingOf(reader: SourceReader): Promise<Map<string, Partition>> {
  return new Map((await reader.partitions()).map((partition) => [partition.id, partition]));
}

/** Whether every lane has reported consuming all that the partition's task sent it. */
function framesConsumed(stage: SourceStage, { id }: RosterEntry, view: JobView): boolean {
  const task = taskId(stage, id);
  return stage.downstream.every((target) =>
    laneIds(target).every(
      (laneTask, lane) => (view.rowOf(laneTask).consumed.get(task) ?? 0) === sentTo(view.rowOf(task), target.id, lane),
    ),
  );
}

/** The drained partitions, less those that must wait for the other parent of a child, which replaces both at once. */
function retirable(
  drained: ReadonlyMap<string, RosterEntry>,
  listing: ReadonlyMap<string, Partition>,
  roster: Roster,
): Map<string, RosterEntry> {
  const ready = new Map(drained);
  const retired = new Set(roster.retired);
  const listed = new Set(roster.partitions.map(({ id }) => id));
  const isUnfinished = (id: string): boolean =>
    !ready.has(id) && !retired.has(id) && (listed.has(id) || listing.has(id));
  for (let size = -1; size !== ready.size; ) {
    size = ready.size;
    for (const { parents } of listing.values()) {
      if (parents.some(isUnfinished)) for (const parent of parents) ready.delete(parent);
    }
  }
  return ready;
}

/** Without these, a split into empty children would leave a due window waiting for ever. */
function highestWatermarks(stage: SourceStage, parents: readonly RosterEntry[], view: JobView): Map<string, number> {
  return new Map(
    stage.downstream.map((target) => {
      const watermarks = parents.flatMap(({ id, startWatermarks }) => [
        startWatermarks.get(target.id) ?? NO_WATERMARK,
        watermarkTo(view.rowOf(taskId(stage, id)), target.id),
      ]);
      return [target.id, Math.max(NO_WATERMARK, ...watermarks)];
    }),
  );
}
