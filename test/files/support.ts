import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { onTestFinished, vi } from 'vitest';
import { messageOf } from '../../src/errors.js';
import type { ConnectorContext } from '../../src/plan/connector.js';
import type { Position, Source, SourceReader, SourceRecord } from '../../src/plan/source.js';
import { MemoryStore } from '../../src/state/memory-store.js';

/** A folder with these files, removed when the test ends. */
export function folderWith(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'headwater-files-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function fileWith(name: string, content: string | Uint8Array): string {
  return join(folderWith({ [name]: content }), name);
}

export function newContext(): ConnectorContext {
  return { job: 'test', instance: 'i1', name: 'in', ledger: { store: new MemoryStore(), partition: 'ledger' } };
}

/** Collects what is written to standard error during the test. */
export function captureWarnings(): string[] {
  const warnings: string[] = [];
  const spy = vi.spyOn(process.stderr, 'write').mockImplementation((text, done) => {
    warnings.push(String(text));
    if (typeof done === 'function') (done as () => void)();
    return true;
  });
  onTestFinished(() => spy.mockRestore());
  return warnings;
}

/** Plays the runtime's part towards a source with one partition. */
export class SourceDriver<T, R extends SourceRecord> {
  readonly values: T[] = [];
  readonly bad: { position: Position; data: R['data']; reason: string }[] = [];
  cursor: Position | undefined;
  private reader: SourceReader<R> | undefined;

  constructor(
    private readonly source: Source<T, R>,
    readonly context = newContext(),
  ) {
    onTestFinished(() => this.restart());
  }

  /** Consumes one batch, and says whether there was one. */
  async step(limit = 1000): Promise<boolean> {
    this.reader ??= await this.source.openReader(this.context);
    const records = await this.reader.read('0', this.cursor, limit);
    await this.source.prepare?.(records);
    for (const record of records) {
      this.cursor = record.position;
      try {
        this.source.decode(record, (value) => this.values.push(value));
      } catch (thrown) {
        this.bad.push({ position: record.position, data: record.data, reason: messageOf(thrown) });
      }
    }
    return records.length > 0;
  }

  async probe() {
    this.reader ??= await this.source.openReader(this.context);
    return this.reader.probe('0', this.cursor);
  }

  /** Consumes all that is there now. */
  async drain(limit?: number): Promise<this> {
    while ((await this.step(limit)) || (await this.probe()) === 'backlog');
    return this;
  }

  /** Forgets everything but the cursor and the ledger. */
  async restart(): Promise<void> {
    await this.reader?.close?.();
    this.reader = undefined;
  }
}

export function readAll<T, R extends SourceRecord>(source: Source<T, R>): Promise<SourceDriver<T, R>> {
  return new SourceDriver(source).drain();
}

/** The text of every file under a folder that a reader would see, by path. */
export function visibleFiles(folder: string): Record<string, string> {
  const paths = (readdirSync(folder, { recursive: true }) as string[]).sort();
  const visible = paths.filter((path) => !/(^|\/)[._]/.test(path) && statSync(join(folder, path)).isFile());
  const textOf = (path: string) =>
    String((path.endsWith('.gz') ? gunzipSync : Buffer.from)(readFileSync(join(folder, path))));
  return Object.fromEntries(visible.map((path) => [path, textOf(path)]));
}

export function parseLines(texts: string[]) {
  return texts.flatMap((text) => text.split('\n').filter(Boolean)).map((line) => JSON.parse(line));
}
