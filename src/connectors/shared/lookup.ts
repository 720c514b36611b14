import { type Duration, toMilliseconds } from '../../duration.js';
import { JobDefinitionError } from '../../errors.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import { checkOptions } from '../../options.js';
import type { Lookup, TableRow } from '../../plan/table-connector.js';
import type { TableOptions } from './table-options.js';

const DEFAULT_MAX_ROWS = 10_000;

/**
 * Keeps a lookup's answers in memory, dropping the least recently used first.
 *
 * @example
 * const cache: LookupCache = { maxRows: 50_000, ttl: '10m' };
 */
export interface LookupCache {
  /** The default is 10,000. A key with no row counts as one. */
  readonly maxRows?: number;
  /** How long an answer is kept after it was fetched. The default is for ever. */
  readonly ttl?: Duration;
  /** How long an answer is kept after it was last used. The default is for ever. */
  readonly idleTtl?: Duration;
  /** Whether to remember that a key has no row. The default is true. */
  readonly missingKeys?: boolean;
}

/**
 * Finds rows in an outside table. It connects on first use, and calls to `get` made together share one request.
 *
 * @example
 * orders.mapAsync(async (order) => ({ ...order, customer: await customers.get({ id: order.customerId }) }));
 */
export interface TableLookup<Key, Row> extends Lookup<Key, Row> {
  /** The first row that matches `key`, if any does. */
  get(key: Key): Promise<Row | undefined>;
  close(): Promise<void>;
}

export const LOOKUP_OPTIONS = [
  'lookup.cache',
  'lookup.partial-cache.max-rows',
  'lookup.partial-cache.expire-after-write',
  'lookup.partial-cache.expire-after-access',
  'lookup.partial-cache.cache-missing-key',
  'lookup.cache.max-rows',
  'lookup.cache.ttl',
  'lookup.cache.caching-missing-key',
  'lookup.max-retries',
] as const;

/** The cache that Flink's options ask for, under their present names or the older ones. */
export function readLookupCache(options: TableOptions<(typeof LOOKUP_OPTIONS)[number]>): LookupCache | undefined {
  const cache = {
    maxRows: options.integer('lookup.partial-cache.max-rows', 1) ?? options.integer('lookup.cache.max-rows', 1),
    ttl: options.durationMs('lookup.partial-cache.expire-after-write') ?? options.durationMs('lookup.cache.ttl'),
    idleTtl: options.durationMs('lookup.partial-cache.expire-after-access'),
    missingKeys:
      options.boolean('lookup.partial-cache.cache-missing-key') ?? options.boolean('lookup.cache.caching-missing-key'),
  };
  const implied = options.text('lookup.cache.max-rows') ?? options.text('lookup.cache.ttl');
  const kind = options.choice('lookup.cache', ['NONE', 'PARTIAL']) ?? (implied ? 'PARTIAL' : 'NONE');
  return kind === 'PARTIAL' ? cache : undefined;
}

/** Puts a cache in front of a lookup, which is then asked for each key only once at a time. */
export function tableLookup<Key, Row>(source: Lookup<Key, Row>, settings?: LookupCache): TableLookup<Key, Row> {
  const cache = settings && new RowCache<Row>(settings);
  let gathering: { readonly keys: Key[]; readonly found: Promise<Row[][]> } | undefined;

  async function find(keys: readonly Key[]): Promise<Row[][]> {
    const answers = new Map<string, Row[]>();
    const missing = new Map<string, Key>();
    const ids = keys.map((key) => {
      const id = stringifyJson(key);
      const cached = cache?.get(id);
      if (cached) answers.set(id, cached);
      else missing.set(id, key);
      return id;
    });
    const fetched = missing.size > 0 ? await source.find([...missing.values()]) : [];
    for (const [index, id] of [...missing.keys()].entries()) {
      const rows = fetched[index] ?? [];
      answers.set(id, rows);
      cache?.set(id, rows);
    }
    return ids.map((id) => answers.get(id) ?? []);
  }

  async function findGathered(keys: Key[]): Promise<Row[][]> {
    await new Promise(setImmediate);
    gathering = undefined;
    return find(keys);
  }

  return {
    description: source.description,
    find,
    async get(key) {
      if (!gathering) {
        const keys: Key[] = [];
        gathering = { keys, found: findGathered(keys) };
      }
      const index = gathering.keys.push(key) - 1;
      return (await gathering.found)[index]?.[0];
    },
    close: async () => source.close?.(),
  };
}

/** Whether a row has the key's values in these columns, for a store that cannot compare them itself. */
export function matchesKey(row: TableRow, key: TableRow, columns: readonly string[]): boolean {
  const plain = (value: unknown): string => String(value).replace(/^(-?\d+)(?:(\.\d*[1-9])|\.)0*$/, '$1$2');
  return columns.every((name) => {
    const [found, wanted] = [row[name], key[name]];
    if (found === null || found === undefined || wanted === null || wanted === undefined) return false;
    return typeof wanted === 'string' ? String(found) === wanted : plain(found) === plain(wanted);
  });
}

class RowCache<Row> {
  /** In order of use, the least recent first. */
  private readonly entries = new Map<string, { rows: Row[]; fetchedMs: number; usedMs: number }>();
  private readonly maxRows: number;
  private readonly ttlMs: number;
  private readonly idleTtlMs: number;
  private readonly keepsMissingKeys: boolean;
  private rowCount = 0;

  constructor(settings: LookupCache) {
    checkOptions(settings, "A lookup's cache", ['maxRows', 'ttl', 'idleTtl', 'missingKeys']);
    const { maxRows = DEFAULT_MAX_ROWS, ttl, idleTtl, missingKeys = true } = settings;
    if (!(maxRows >= 1)) throw new JobDefinitionError(`A lookup cache's maxRows is ${maxRows}. It must be at least 1.`);
    this.maxRows = maxRows;
    this.ttlMs = ttl === undefined ? Infinity : toMilliseconds(ttl, "A lookup cache's ttl");
    this.idleTtlMs = idleTtl === undefined ? Infinity : toMilliseconds(idleTtl, "A lookup cache's idleTtl");
    this.keepsMissingKeys = missingKeys;
  }

  get(id: string): Row[] | undefined {
    const entry = this.entries.get(id);
    if (!entry) return undefined;
    const nowMs = Date.now();
    if (nowMs - entry.fetchedMs >= this.ttlMs || nowMs - entry.usedMs >= this.idleTtlMs) return undefined;
    entry.usedMs = nowMs;
    this.entries.delete(id);
    this.entries.set(id, entry);
    return entry.rows;
  }

  set(id: string, rows: Row[]): void {
    this.drop(id);
    if (rows.length === 0 && !this.keepsMissingKeys) return;
    this.entries.set(id, { rows, fetchedMs: Date.now(), usedMs: Date.now() });
    this.rowCount += rows.length || 1;
    for (const oldest of this.entries.keys()) {
      if (this.rowCount <= this.maxRows) break;
      this.drop(oldest);
    }
  }

  private drop(id: string): void {
    const entry = this.entries.get(id);
    if (entry) this.rowCount -= entry.rows.length || 1;
    this.entries.delete(id);
  }
}
