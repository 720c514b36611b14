import { onDisk } from '../../connectors/files/disk.js';
import { joinPath, MissingFileError, putFile, readBytes } from '../../connectors/files/file-store.js';
import { inS3 } from '../../connectors/s3/s3.js';
import type { Archive } from '../../operations/savepoint.js';

/** Runs `work` on a folder, or on a prefix in S3. */
export async function withArchive<T>(
  place: string,
  awsEndpoint: string | undefined,
  work: (archive: Archive) => Promise<T>,
): Promise<T> {
  const location = /^s3:\/\//.test(place) ? inS3(place, {}) : onDisk(place);
  const store = await location.open({ awsEndpoint });
  const archive: Archive = {
    name: place,
    write: (file, bytes) => putFile(store, joinPath(location.path, file), location.path, bytes),
    read: (file) =>
      readBytes(store.read(joinPath(location.path, file))).catch((error: unknown) => {
        if (error instanceof MissingFileError) return undefined;
        throw error;
      }),
  };
  return work(archive).finally(() => store.close());
}
