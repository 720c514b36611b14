import { decodeKey, encodeKey, laneOf } from '../codec/key.js';
import type { TimeDomain, Timer } from '../operators/operator.js';
import type { LaneStage } from '../plan/plan.js';
import { taskId } from '../runtime/keys.js';
import { MissingItemError } from '../state/files.js';
import { KeyCache } from '../state/key-cache.js';
import { keyTextOfRow, TIMER_ROWS, timeOfRow } from '../state/rows.js';
import { findStage, type StoredJob, type StoredTasks } from './stored-job.js';

const MAX_TRIES = 5;

/** All that one stage holds for one key. */
export interface KeyReport {
  readonly stage: string;
  readonly name: string;
  readonly lane: number;
  readonly key: unknown;
  readonly state: readonly { readonly name: string; readonly entry: string; readonly value: unknown }[];
  readonly timers: readonly Timer[];
}

/** What the stages hold for each key that `text` could mean: itself, its value as JSON, or a SQL key of that. */
export async function reportKey(job: StoredJob, text: string, stageName?: string): Promise<KeyReport[]> {
  const { stages, tasks } = await job.current();
  const keyed = stages.filter((stage) => stage.kind === 'lanes');
  const reports: KeyReport[] = [];
  for (const stage of stageName === undefined ? keyed : [findStage(keyed, stageName)]) {
    for (const keyText of keyTextsOf(text)) reports.push(await readLive(tasks, stage, keyText));
  }
  return reports.filter(({ state, timers }) => state.length + timers.length > 0);
}

function keyTextsOf(text: string): Set<string> {
  const keys: unknown[] = [text];
  if (/^-?\d+$/.test(text)) keys.push(BigInt(text));
  try {
    keys.push(JSON.parse(text));
  } catch {
    // It is only text.
  }
  return new Set(keys.flatMap((key) => [encodeKey(key), encodeKey([key])]));
}

/** A running task may merge its runs away under the read. */
async function readLive(tasks: StoredTasks, stage: LaneStage, keyText: string): Promise<KeyReport> {
  for (let tries = 1; ; tries++) {
    try {
      return await read(tasks, stage, keyText);
    } catch (error) {
      if (!(error instanceof MissingItemError) || tries === MAX_TRIES) throw error;
    }
  }
}

async function read(tasks: StoredTasks, stage: LaneStage, keyText: string): Promise<KeyReport> {
  const lane = laneOf(keyText, stage.parallelism);
  const task = taskId(stage, lane);
  const head = await tasks.head(task);
  const tree = tasks.tree(task, head);
  const keys = new KeyCache(tree, Number.POSITIVE_INFINITY);
  await keys.load([keyText]);
  const state = (keys.get(keyText)?.snapshot() ?? []).map(([name, entry, value]) => ({ name, entry, value }));

  // Timers are in order of time, so finding one key's means reading them all.
  const timers: Timer[] = [];
  for (const domain of Object.keys(TIMER_ROWS) as TimeDomain[]) {
    const floor = head.lane?.timerFloors[domain];
    if (floor === undefined) continue;
    for await (const rows of tree.liveRows(floor, TIMER_ROWS[domain][1])) {
      for (const [row, columns] of rows.filter(([name]) => keyTextOfRow(name) === keyText)) {
        for (const namespace of columns.keys()) timers.push({ domain, time: timeOfRow(row), namespace });
      }
    }
  }
  return { stage: stage.id, name: stage.node.name, lane, key: decodeKey(keyText), state, timers };
}
