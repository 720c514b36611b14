import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { HeadwaterError } from '../errors.js';
import { taskId } from '../runtime/keys.js';
import { PausedError } from '../runtime/services.js';
import type { Host } from './host.js';
import { PartitionFeed } from './partition-feed.js';

export const DEFAULT_BATCH_SIZE = 10_000;

/** A Kinesis shard allows five reads a second. */
const POLL_INTERVAL_MS = 250;
/** The wait while a read, a tick or a frame is on its way. */
const SETTLE_INTERVAL_MS = 10;
const PASS_INTERVAL_MS = 1000;
const RETRY = { firstDelayMs: 100, maxDelayMs: 5000, giveUpAfterMs: 300_000 };

export interface RunOptions {
  /** The most source records in one step. */
  readonly batchSize?: number;
  /** Stops the run between two steps. */
  readonly signal?: AbortSignal;
  /** Told of each failure of a service before it is tried again. */
  onRetry?(error: unknown): void;
}

/** Feeds a job its sources until all have ended and everything has been delivered, or until it is stopped. */
export async function runToEnd(host: Host, options: RunOptions = {}): Promise<'ended' | 'stopped'> {
  const driver = new Driver(host, options.batchSize ?? DEFAULT_BATCH_SIZE);
  let failures = 0;
  let failingSinceMs = 0;
  while (!options.signal?.aborted) {
    try {
      if (await driver.round()) return 'ended';
      failures = 0;
    } catch (error) {
      if (failures === 0) failingSinceMs = Date.now();
      if (error instanceof HeadwaterError || Date.now() - failingSinceMs > RETRY.giveUpAfterMs) throw error;
      options.onRetry?.(error);
      const delayMs = Math.min(RETRY.maxDelayMs, RETRY.firstDelayMs * 2 ** failures++);
      await sleep(delayMs, undefined, { signal: options.signal }).catch(() => {});
      driver.recoverNext();
    }
  }
  return 'stopped';
}

/** The batch stays with its feed, and the rest of the round goes on, since a pause waits for the lanes to drain. */
function untilResumed(error: unknown): false {
  if (error instanceof PausedError) return false;
  throw error;
}

class Driver {
  private feeds = new Map<string, PartitionFeed>();
  private recovered = false;
  /** Whether nothing has happened since a pass that found nothing to do. */
  private quiet = false;
  private passedAtMs = 0;

  constructor(
    private readonly host: Host,
    private readonly batchSize: number,
  ) {}

  /** A failure may have left a commit undelivered, with no trigger that would come back to it. */
  recoverNext(): void {
    this.recovered = false;
    this.quiet = false;
  }

  /** Gives every partition and stage a turn, and answers whether the job is over. */
  async round(): Promise<boolean> {
    const { host } = this;
    if (!this.recovered) {
      await host.runtime.openSinks();
      await host.runtime.recover();
      this.recovered = true;
    }
    let active = false;
    for (const feed of this.feeds.values())
      active = (await feed.feed(host, this.batchSize).catch(untilResumed)) || active;
    active = (await host.pollShuffles()) || active;
    if (active) this.quiet = false;

    const passDue = Date.now() - this.passedAtMs >= PASS_INTERVAL_MS || (!active && !this.quiet);
    if (passDue && (await this.pass()) && !active) {
      await host.runtime.finish();
      return true;
    }
    const reading = [...this.feeds.values()].some((feed) => feed.reading);
    // Work that never waits for I/O would otherwise shut out signals.
    if (active) await setImmediate();
    else await sleep(this.quiet && !reading ? POLL_INTERVAL_MS : SETTLE_INTERVAL_MS);
    return false;
  }

  /** Runs the coordinator, follows the rosters, and answers whether nothing is left to happen. */
  private async pass(): Promise<boolean> {
    const { runtime } = this.host;
    const { quiet, ended } = await this.host.coordinate();
    const view = await runtime.progress();
    const feeds = new Map<string, PartitionFeed>();
    for (const stage of runtime.plan.stages.filter((candidate) => candidate.kind === 'source')) {
      for (const { id } of view.rosterOf(stage).partitions) {
        const task = taskId(stage, id);
        // A reset moves the cursors. A rescale does not, and a batch that was read from a pipe must outlive it.
        const name = `${runtime.manifest.generation.rewinds}/${task}`;
        const feed =
          this.feeds.get(name) ?? new PartitionFeed(stage, await runtime.reader(stage), id, view.rowOf(task).cursor);
        feeds.set(name, feed);
      }
    }
    this.feeds = feeds;
    this.quiet = quiet;
    this.passedAtMs = Date.now();
    return quiet && ended;
  }
}
