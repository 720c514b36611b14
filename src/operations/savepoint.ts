import { isDeepStrictEqual } from 'node:util';
import { sealValue, unsealValue } from '../codec/envelope.js';
import { ConfigurationError, DamagedDataError, HeadwaterError } from '../errors.js';
import { decodeBlock, encodeBlock, type Row } from '../state/block.js';
import { type Cut, type CutIndex, cutOf } from './cut.js';
import { type PauseOptions, resume, resumeAfterOperation, whilePaused } from './pause.js';
import type { StoredJob } from './stored-job.js';

/** A folder, on disk or in S3. A file appears whole or not at all. */
export interface Archive {
  readonly name: string;
  write(file: string, bytes: Uint8Array): Promise<void>;
  read(file: string): Promise<Uint8Array | undefined>;
}

/** The file that is written last, and so marks a savepoint as whole. */
interface SavepointIndex extends CutIndex {
  readonly job: string;
  readonly takenAtMs: number;
  /** The manifest's version meanwhile, and the size of the files. With them, an interrupted command can be finished. */
  readonly taking?: { readonly manifestVersion: number; readonly bytes: number };
  /** By stage and lane, the files that hold its rows, in order. */
  readonly files: ReadonlyMap<string, readonly (readonly string[])[]>;
}

export type Savepoint = Cut & Pick<SavepointIndex, 'job' | 'takenAtMs'>;

const INDEX_FILE = 'savepoint';

/** Writes one consistent cut of the whole job, which is paused meanwhile. Returns how many bytes that took. */
export async function takeSavepoint(job: StoredJob, archive: Archive, options: PauseOptions = {}): Promise<number> {
  const existing = await archive.read(INDEX_FILE);
  if (existing) return finishInterrupted(job, archive, existing);
  let bytes = 0;
  const write = async (file: string, sealed: Uint8Array): Promise<void> => {
    bytes += sealed.length;
    await archive.write(file, sealed).catch(async (error: unknown) => {
      // A full disk or a missing permission must not leave the job standing still.
      await resumeAfterOperation(job).catch(() => {});
      throw error;
    });
  };
  await whilePaused(job, options, async (paused) => {
    const takenAtMs = job.ports.clock.now();
    const { rows, ...cut } = await cutOf(paused, paused.stages);
    const files = new Map<string, string[][]>();
    for (const [stage, lanes] of cut.lanes) {
      const names = lanes.map((): string[] => []);
      files.set(stage, names);
      for (const [lane, own] of names.entries()) {
        for await (const page of rows(stage, lane)) {
          if (page.length === 0) continue;
          // The manifest's version keeps a late write of an interrupted try from landing on this one's file.
          own.push(`${stage}.${lane}.${own.length}.v${paused.manifest.version}.rows`);
          await write(own.at(-1) as string, encodeBlock(page, job.tuning.compressionLevel));
        }
      }
    }
    const { rows: _, ...afterwards } = await cutOf(paused, paused.stages);
    if (!isDeepStrictEqual(afterwards, cut))
      throw new HeadwaterError('Another command changed the job meanwhile, so no savepoint was made. Run it again.');
    const taking = { manifestVersion: paused.manifest.version, bytes };
    const index: SavepointIndex = { ...cut, job: paused.manifest.job, takenAtMs, files, taking };
    await write(INDEX_FILE, sealValue('savepoint', index, job.tuning.compressionLevel));
  });
  return bytes;
}

/** A savepoint is never overwritten. But the job may still be paused for the very one that is there. */
async function finishInterrupted(job: StoredJob, archive: Archive, sealedIndex: Uint8Array): Promise<number> {
  const { taking, replays } = unsealValue<SavepointIndex>('savepoint', sealedIndex);
  const { instance, version, paused } = await job.manifest();
  if (paused !== 'by-operation' || replays?.instance !== instance || taking?.manifestVersion !== version) {
    throw new ConfigurationError(
      `${archive.name} already holds a savepoint. Name a new folder. If the job is still paused: headwater resume`,
    );
  }
  await resume(job);
  return taking.bytes + sealedIndex.length;
}

export async function openSavepoint(archive: Archive): Promise<Savepoint> {
  const sealed = await archive.read(INDEX_FILE);
  if (!sealed)
    throw new ConfigurationError(`There is no whole savepoint in ${archive.name}. Check the path, or take it again.`);
  const { files, ...index } = unsealValue<SavepointIndex>('savepoint', sealed);
  return {
    ...index,
    async *rows(stage, lane) {
      for (const file of files.get(stage)?.[lane] ?? []) yield await readRows(archive, file);
    },
  };
}

async function readRows(archive: Archive, file: string): Promise<Row[]> {
  const sealed = /^\w[\w.-]*$/.test(file) ? await archive.read(file) : undefined;
  if (!sealed)
    throw new DamagedDataError(`The savepoint in ${archive.name} lacks its file ${file}. Copy the whole folder.`);
  return decodeBlock(sealed);
}
