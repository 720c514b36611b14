import type { DashboardAddress } from '../ui/server.js';

/** Set for each run that `--watch` starts, to the JSON of the dashboard's address so far. */
export const WATCHED_VARIABLE = 'HEADWATER_WATCHED';

/** What a run tells the process that watches its files. */
export interface RunNews {
  readonly dashboard?: DashboardAddress;
  readonly isOutputClosed?: boolean;
}

const setting = process.env[WATCHED_VARIABLE];
// Whatever the job starts is not being watched.
delete process.env[WATCHED_VARIABLE];

export const isWatched: boolean = setting !== undefined;

/** Where the last run served its dashboard. A page that is open goes on working if this run serves there too. */
export const earlierDashboard: DashboardAddress = JSON.parse(setting ?? '{}');

const superseding = new AbortController();
if (isWatched && !process.connected) superseding.abort();
else if (isWatched) process.once('disconnect', () => superseding.abort());

/** Aborted when the watcher hangs up, to start another run or because it has gone itself. */
export const superseded: AbortSignal = superseding.signal;

export function tellWatcher(news: RunNews): void {
  if (isWatched && process.connected) process.send?.(news, () => {});
}
