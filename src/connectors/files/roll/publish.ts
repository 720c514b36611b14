import { sealValue, unsealValue } from '../../../codec/envelope.js';
import type { Payload } from '../../../formats/format.js';
import { bufferOf } from '../../../formats/payload.js';
import { type FileStore, joinPath, readBytes } from '../file-store.js';
import { PartFile } from './part-file.js';

const NEWLINE = Buffer.from('\n');
const READ_AHEAD = 8;
const MAX_HELD_BYTES = 4 * 1024 * 1024;

/** A committed row: its partition's folder, and its line. */
export type FileRow = readonly [folder: string, line: Payload];

/** One partition's lines from one delivery, and the offset at which each ends. */
interface StagedLines {
  readonly folder: string;
  readonly bytes: Uint8Array;
  readonly ends: readonly number[];
}

/** All that decides the names and bytes of the files. It is stored, so that a second try writes the same ones. */
export interface PartShape {
  readonly prefix: string;
  readonly suffix: string;
  readonly header: string | undefined;
  readonly gzip: boolean;
  readonly maxBytes: number;
}

/** A delivery as one hidden file, and how many bytes it will add to the finished ones. */
export function stageRows(rows: readonly FileRow[]): { staged: Uint8Array; bytes: number } {
  const folders = new Map<string, { chunks: Uint8Array[]; ends: number[] }>();
  let total = 0;
  for (const [folder, line] of rows) {
    const lines = folders.get(folder) ?? { chunks: [], ends: [] };
    const bytes = bufferOf(line);
    lines.chunks.push(bytes, NEWLINE);
    lines.ends.push((lines.ends.at(-1) ?? 0) + bytes.length + 1);
    folders.set(folder, lines);
    total += bytes.length + 1;
  }
  const staged = [...folders].map(([folder, { chunks, ends }]) => ({ folder, bytes: Buffer.concat(chunks), ends }));
  return { staged: sealValue('sink rows', staged, 0), bytes: total };
}

/** Joins staged deliveries into finished files under `root`, and says which folders got one. */
export async function publish(
  store: FileStore,
  { root, scratch }: { root: string; scratch: string },
  stagedPaths: readonly string[],
  shape: PartShape,
): Promise<string[]> {
  const header = Buffer.from(shape.header === undefined ? '' : `${shape.header}\n`);
  const open = new Map<string, PartFile>();
  let count = 0;

  function startPart(folder: string): PartFile {
    const path = joinPath(root, folder, `${shape.prefix}-${count++}${shape.suffix}`);
    const part = new PartFile(store.create(path, scratch), shape.gzip);
    part.add(header);
    open.set(folder, part);
    return part;
  }

  async function addLines({ folder, bytes, ends }: StagedLines): Promise<void> {
    let part = open.get(folder) ?? startPart(folder);
    let [start, lineStart] = [0, 0];
    for (const end of ends) {
      const sizeBefore = part.size + lineStart - start;
      if (sizeBefore + end - lineStart > shape.maxBytes && sizeBefore > header.length) {
        part.add(bytes.subarray(start, lineStart));
        await part.commit();
        part = startPart(folder);
        start = lineStart;
      }
      lineStart = end;
    }
    part.add(bytes.subarray(start));
  }

  try {
    let heldBytes = 0;
    for (let at = 0; at < stagedPaths.length; at += READ_AHEAD) {
      const reads = stagedPaths.slice(at, at + READ_AHEAD).map((path) => readBytes(store.read(path)));
      for (const staged of await Promise.all(reads)) {
        for (const lines of unsealValue<StagedLines[]>('sink rows', staged)) await addLines(lines);
        heldBytes += staged.length;
      }
      if (heldBytes < MAX_HELD_BYTES) continue;
      for (const part of open.values()) await part.flush();
      heldBytes = 0;
    }
    for (const part of open.values()) await part.commit();
    return [...open.keys()];
  } catch (thrown) {
    for (const part of open.values()) await part.abandon();
    throw thrown;
  }
}
