import { inspect } from 'node:util';
import { copyValue } from '../codec/copy.js';
import { decodeKey } from '../codec/key.js';
import { BadRecordError } from '../errors.js';
import { MAX_KEY_STATE_BYTES } from '../limits.js';
import type { KeyedState } from '../operators/operator.js';
import { NamedState } from './named-state.js';
import { SmallMap } from './small-map.js';

export const DELETED = Symbol('deleted');

/** One entry of one of a key's states. */
export interface Cell {
  readonly owner: KeyState;
  readonly name: string;
  readonly entry: string;
  value: unknown;
  /** Whether the tree has yet to get this value. */
  dirty: boolean;
  /** The size of the value that the tree has. */
  storedBytes: number;
}

/** The changes of a step in order, each with the value that it replaced. */
export type Journal = { readonly cell: Cell; readonly previous: unknown }[];

const NO_ENTRIES: readonly string[] = [];

/** One key's state, decoded, with every change written to a journal so that it can be undone. */
export class KeyState implements KeyedState {
  /** The sum over its cells. */
  storedBytes = 0;
  /** The cache's own notes: how many entries the tree has, and the last step that asked for the key. */
  storedEntries = 0;
  lastStep = 0;
  private readonly states = new SmallMap<NamedState<Cell>>();

  constructor(
    readonly keyText: string,
    private readonly journal: Journal,
  ) {}

  get(name: string, entry: string): unknown {
    return copyValue(this.peek(name, entry));
  }

  peek(name: string, entry: string): unknown {
    return this.cell(name, entry)?.value;
  }

  has(name: string, entry: string): boolean {
    return this.cell(name, entry) !== undefined;
  }

  set(name: string, entry: string, value: unknown): void {
    this.keep(name, entry, copyValue(value));
  }

  keep(name: string, entry: string, value: unknown): void {
    if (this.storedBytes > MAX_KEY_STATE_BYTES) throw this.tooLarge();
    this.change(
      this.cell(name, entry) ?? { owner: this, name, entry, value: DELETED, dirty: false, storedBytes: 0 },
      value,
    );
  }

  delete(name: string, entry: string): void {
    const cell = this.cell(name, entry);
    if (cell) this.change(cell, DELETED);
  }

  entries(name: string): readonly string[] {
    return this.states.get(name)?.entries() ?? NO_ENTRIES;
  }

  size(name: string): number {
    return this.states.get(name)?.size ?? 0;
  }

  clear(name: string): void {
    for (const entry of this.states.get(name)?.ids() ?? NO_ENTRIES) this.delete(name, entry);
  }

  /** Everything that the key holds, by state name and entry. */
  snapshot(): [name: string, entry: string, value: unknown][] {
    return this.states
      .ids()
      .sort()
      .flatMap((name) =>
        this.entries(name).map((entry): [string, string, unknown] => [name, entry, this.get(name, entry)]),
      );
  }

  /** Gives a cell its value behind the journal's back, to load it or to undo a change. */
  assign(cell: Cell, value: unknown): void {
    const wasPresent = cell.value !== DELETED;
    cell.value = value;
    if (wasPresent === (value !== DELETED)) return;
    const state = this.states.get(cell.name) ?? new NamedState<Cell>();
    if (state.size === 0) this.states.add(cell.name, state);
    if (wasPresent) state.remove(cell.entry);
    else state.add(cell.entry, cell);
    if (state.size === 0) this.states.remove(cell.name);
  }

  private tooLarge(): BadRecordError {
    return new BadRecordError(
      `The key ${inspect(decodeKey(this.keyText))} holds ${this.storedBytes} bytes of state, and the limit is ` +
        `${MAX_KEY_STATE_BYTES}. Clear old entries, give the state a TTL, or use a finer key.`,
    );
  }

  private cell(name: string, entry: string): Cell | undefined {
    return this.states.get(name)?.get(entry);
  }

  private change(cell: Cell, value: unknown): void {
    this.journal.push({ cell, previous: cell.value });
    cell.dirty = true;
    this.assign(cell, value);
  }
}
