import { setTimeout as sleep } from 'node:timers/promises';

const FIRST_BACKOFF_MS = 25;
const MAX_BACKOFF_MS = 1000;
const MAX_FRUITLESS_TRIES = 8;

/** How many calls one operation has in flight. It is well under a client's 50 sockets. */
const CONCURRENT_CALLS = 8;

export interface BatchLimits<T> {
  readonly count?: number;
  readonly bytes?: { readonly max: number; of(entry: T): number };
}

/** Cuts `entries` into consecutive batches that each fit one call. */
export function toBatches<T>(entries: readonly T[], limits: BatchLimits<T>): T[][] {
  const batches: T[][] = [];
  let batch: T[] | undefined;
  let batchBytes = 0;
  for (const entry of entries) {
    const bytes = limits.bytes?.of(entry) ?? 0;
    if (!batch || batch.length === limits.count || batchBytes + bytes > (limits.bytes?.max ?? 0)) {
      batch = [];
      batches.push(batch);
      batchBytes = 0;
    }
    batch.push(entry);
    batchBytes += bytes;
  }
  return batches;
}

/** Runs `work` on each entry, a few at a time. After a failure it starts no more, and waits for those under way. */
export async function forEachConcurrently<T>(entries: readonly T[], work: (entry: T) => Promise<void>): Promise<void> {
  let next = 0;
  const failures: unknown[] = [];
  const worker = async (): Promise<void> => {
    while (next < entries.length && failures.length === 0) {
      await work(entries[next++] as T).catch((error: unknown) => failures.push(error));
    }
  };
  await Promise.all(Array.from({ length: Math.min(CONCURRENT_CALLS, entries.length) }, worker));
  if (failures.length > 0) throw failures[0];
}

/**
 * Repeats a call that may succeed in part, which the SDK does not retry. `send` returns the entries left over.
 * Once several tries in a row have got nothing through, it throws with the message that `giveUp` returns.
 */
export async function sendUntilAccepted<T>(
  entries: readonly T[],
  send: (pending: readonly T[]) => Promise<readonly T[]>,
  giveUp: (pending: readonly T[]) => string,
): Promise<void> {
  let pending = entries;
  let fruitlessTries = 0;
  for (let tries = 0; pending.length > 0; tries++) {
    if (fruitlessTries === MAX_FRUITLESS_TRIES) throw new Error(giveUp(pending));
    if (tries > 0) await sleep(Math.random() * Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** tries));
    const left = await send(pending);
    fruitlessTries = left.length < pending.length ? 0 : fruitlessTries + 1;
    pending = left;
  }
}
