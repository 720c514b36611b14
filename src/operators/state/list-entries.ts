import type { KeyedState } from '../operator.js';

/** A short entry name that sorts as the index does: a letter for its length, then base 36. */
function entryAt(index: number): string {
  const digits = index.toString(36);
  return String.fromCharCode(96 + digits.length) + digits;
}

const FIRST_ENTRY = entryAt(0);

/** The entry that follows all those of a stored list. Only a list with gaps has to be searched. */
export function nextEntry(state: KeyedState, name: string): string {
  const size = state.size(name);
  if (size === 0) return FIRST_ENTRY;
  const next = entryAt(size);
  if (state.has(name, FIRST_ENTRY) && state.has(name, entryAt(size - 1)) && !state.has(name, next)) return next;
  const last = state.entries(name).at(-1) as string;
  return entryAt(Number.parseInt(last.slice(1), 36) + 1);
}

/** Call it after deleting from the middle of a list. With its first entry in place, `nextEntry` can miss several gaps. */
export function closeGaps(state: KeyedState, name: string): void {
  if (!state.has(name, FIRST_ENTRY)) return;
  for (const [index, entry] of state.entries(name).entries()) {
    if (entry === entryAt(index)) continue;
    state.keep(name, entryAt(index), state.peek(name, entry));
    state.delete(name, entry);
  }
}
