import { paneById } from '../operators/window/window.js';
import { describeDuration, describeTime } from './units.js';

const PANE_ID = /^-?[0-9a-z]+\+[0-9a-z]+$/;

/** The operators store under single letters, to save bytes. */
const BY_WINDOW = new Map([
  ['a', 'accumulator'],
  ['b', 'record'],
  ['s', 'session'],
]);
const BY_START = new Map([
  ['p', 'accumulator of the slice'],
  ['w', 'accumulator of the window'],
]);

/** A piece of a key's state in words: the name that the job gave it, or the window that it belongs to. */
export function cellLabel({ name, entry }: { readonly name: string; readonly entry: string }): string {
  if (BY_START.has(name)) return `${BY_START.get(name)} from ${describeTime(Number.parseInt(entry, 36))}`;
  const [kind, pane] = [BY_WINDOW.get(name.charAt(0)), name.slice(1) || entry];
  if (kind && pane === '') return kind;
  if (kind && PANE_ID.test(pane)) {
    const { start, end } = paneById(pane).window;
    return `${kind} of the ${describeDuration(end - start)} from ${describeTime(start)}`;
  }
  // A job's own state is stored under a letter for its kind, and its name.
  const label = name.replace(/^\w:/, '');
  return entry ? `${label}[${entry}]` : label;
}
