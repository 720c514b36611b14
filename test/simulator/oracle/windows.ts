import { groupBy } from './expect.js';

/** Anything that goes into a window. */
export interface Item {
  readonly key: string;
  readonly time: number;
  /** The readings that it stands for. */
  readonly ids: readonly number[];
}

/** A batch's tumbling windows. Each result has the time of its window's last millisecond, and its ids in order. */
export function tumble(items: readonly Item[], sizeMs: number): Item[] {
  const windows = groupBy(items, ({ key, time }) => `${key} ${lastMsOfWindow(time, sizeMs)}`);
  return Array.from(windows.values(), (members) => {
    const { key, time } = members[0] as Item;
    return { key, time: lastMsOfWindow(time, sizeMs), ids: members.flatMap(({ ids }) => ids).sort((a, b) => a - b) };
  });
}

export function lastMsOfWindow(time: number, sizeMs: number): number {
  return (Math.floor(time / sizeMs) + 1) * sizeMs - 1;
}

/** One key's items in order of time, cut wherever two lie further apart than the gap. */
export function sessionsOf<T extends { readonly time: number }>(items: readonly T[], gapMs: number): T[][] {
  const sessions: T[][] = [];
  for (const item of items.toSorted((a, b) => a.time - b.time)) {
    const open = sessions.at(-1);
    if (open && item.time - (open.at(-1) as T).time <= gapMs) open.push(item);
    else sessions.push([item]);
  }
  return sessions;
}
