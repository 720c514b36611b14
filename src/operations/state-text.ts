import { stringifyJson } from '../formats/json-stringify.js';
import { paneById } from '../operators/window/window.js';
import type { KeyReport } from './key-report.js';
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

/** A job's own state is stored under a letter for its kind and its name, after its window if it has one. */
const USER_STATE = /^(?:[tf]([^/]*)\/)?\w:(.*)$/s;

export interface StateText {
  readonly label: string;
  readonly value: string;
}

/** A key's state as the job's author thinks of it, and not as it is stored. */
export function describeState(state: KeyReport['state']): StateText[] {
  return state.flatMap(({ name, entry, value }) => {
    const [, pane, own] = USER_STATE.exec(name) ?? [];
    if (own === undefined) {
      const isSweepNote = name === 'ttl' && USER_STATE.test(entry);
      return isSweepNote ? [] : [{ label: builtInLabel(name, entry), value: stringifyJson(value) }];
    }
    const [held, expiresAtMs] = value as [unknown, number?];
    const expiry = expiresAtMs === undefined ? '' : `, until ${describeTime(expiresAtMs)}`;
    const label = `${own}${entry && `[${entry}]`}${pane ? ` of ${describePane(pane)}` : ''}`;
    return [{ label, value: `${held === undefined ? held : stringifyJson(held)}${expiry}` }];
  });
}

function builtInLabel(name: string, entry: string): string {
  if (BY_START.has(name)) return `${BY_START.get(name)} from ${describeTime(Number.parseInt(entry, 36))}`;
  const [kind, pane] = [BY_WINDOW.get(name.charAt(0)), name.slice(1) || entry];
  if (kind && pane === '') return kind;
  if (kind && PANE_ID.test(pane)) return `${kind} of ${describePane(pane)}`;
  return entry ? `${name}[${entry}]` : name;
}

function describePane(id: string): string {
  const { start, end } = paneById(id).window;
  return `the ${describeDuration(end - start)} from ${describeTime(start)}`;
}
