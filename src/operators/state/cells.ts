import type { KeyedState, OperatorContext, Timer } from '../operator.js';
import { nextEntry } from './list-entries.js';
import { FIRST_VERSION, migrate, type Versioning } from './versioning.js';

/** Every entry of users' state has this shape, so that a job can add or drop a TTL and keep what it has. */
type Cell = [value: unknown, expiresAtMs?: number, version?: number];

/** By state name, the TTL of each state that has a sweep on its way. */
const SWEEPS = 'ttl';
const SWEEP_PREFIX = '~';
/** A large map is swept this often per TTL at most, rather than once per entry. */
const SWEEPS_PER_TTL = 4;

export interface Expiry {
  readonly ttlMs: number;
  readonly refreshOnRead: boolean;
}

/** Where a state handle finds its entries. It is asked at each use, so one handle serves every key. */
export interface StateScope {
  readonly step: Pick<OperatorContext, 'nowMs' | 'timers'>;
  readonly store: KeyedState;
  /** The name that a state's entries are stored under. */
  storedName(name: string, writing: boolean): string;
}

/** One named state's entries, with the expired ones hidden. */
export class Cells {
  constructor(
    private readonly scope: StateScope,
    private readonly name: string,
    private readonly expiry: Expiry | undefined,
    private readonly versioning: Versioning | undefined,
  ) {}

  has(entry: string): boolean {
    return this.isLive(this.scope.store.peek(this.readName, entry) as Cell | undefined);
  }

  get(entry: string): unknown {
    const cell = this.scope.store.get(this.readName, entry) as Cell | undefined;
    if (!this.isLive(cell)) return undefined;
    const value = this.migrated(cell);
    if (this.expiry?.refreshOnRead) this.set(entry, value);
    return value;
  }

  set(entry: string, value: unknown): void {
    const { store, step } = this.scope;
    const name = this.scope.storedName(this.name, true);
    const cell: Cell = this.expiry ? [value, step.nowMs + this.expiry.ttlMs] : [value];
    if (this.versioning) cell[2] = this.versioning.version;
    const stored = store.peek(name, entry) as Cell | undefined;
    if (stored && Object.is(stored[0], value) && stored[1] === cell[1] && stored[2] === cell[2]) return;
    store.set(name, entry, cell);
    if (this.expiry && !store.has(SWEEPS, name)) {
      store.set(SWEEPS, name, this.expiry.ttlMs);
      step.timers.register('processing', step.nowMs + this.expiry.ttlMs, SWEEP_PREFIX + name);
    }
  }

  append(value: unknown): void {
    this.set(nextEntry(this.scope.store, this.readName), value);
  }

  delete(entry: string): void {
    this.scope.store.delete(this.readName, entry);
  }

  entries(): readonly string[] {
    return this.scope.store.entries(this.readName).filter((entry) => this.has(entry));
  }

  isEmpty(): boolean {
    return this.expiry ? this.entries().length === 0 : this.scope.store.size(this.readName) === 0;
  }

  clear(): void {
    this.scope.store.clear(this.readName);
  }

  private get readName(): string {
    return this.scope.storedName(this.name, false);
  }

  private migrated([value, , stored = FIRST_VERSION]: Cell): unknown {
    const { name, versioning } = this;
    if (stored === (versioning?.version ?? FIRST_VERSION)) return value;
    return migrate(`The state '${name.slice(name.indexOf(':') + 1)}'`, value, stored, versioning);
  }

  private isLive(cell: Cell | undefined): cell is Cell {
    return cell !== undefined && (cell[1] === undefined || cell[1] > this.scope.step.nowMs);
  }
}

export function isSweep(timer: Timer): boolean {
  return timer.namespace.startsWith(SWEEP_PREFIX);
}

/** Deletes a state's expired entries, and comes back for the rest. */
export function sweep(timer: Timer, { state, timers, nowMs }: OperatorContext): void {
  const name = timer.namespace.slice(SWEEP_PREFIX.length);
  let [soonest, latest] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const entry of state.entries(name)) {
    const [, expiresAtMs] = state.peek(name, entry) as Cell;
    if (expiresAtMs === undefined) continue;
    if (expiresAtMs <= nowMs) state.delete(name, entry);
    else [soonest, latest] = [Math.min(soonest, expiresAtMs), Math.max(latest, expiresAtMs)];
  }
  if (soonest > latest) {
    state.delete(SWEEPS, name);
    return;
  }
  const pauseMs = Math.ceil((state.peek(SWEEPS, name) as number) / SWEEPS_PER_TTL);
  timers.register('processing', Math.max(soonest, Math.min(latest, nowMs + pauseMs)), timer.namespace);
}
