import { ConfigurationError } from '../../errors.js';

/** The failures that trying again will not cure. */
const CAUSES = new Map([
  ['ENOENT', 'there is no such file or folder. Check the path'],
  ['ENOTDIR', 'a part of the path is a file, not a folder. Check the path'],
  ['EEXIST', 'a part of the path is a file, not a folder. Check the path'],
  ['EISDIR', 'it is a folder. Name a file'],
  ['EACCES', 'permission is denied. Check its owner and mode'],
  ['EPERM', 'permission is denied. Check its owner and mode'],
  ['EROFS', 'the file system is read-only. Choose another place'],
  ['ENOSPC', 'the disk is full. Free some space and run the same command again'],
  ['EDQUOT', 'the disk quota is used up. Free some space and run the same command again'],
  ['ENAMETOOLONG', 'the name is too long. Shorten it'],
  ['ELOOP', 'its symbolic links form a loop. Check the path'],
]);

/** A file holds something that cannot be read as records at all. */
export class FileContentError extends ConfigurationError {}

export function codeOf(thrown: unknown): string {
  return String((thrown as { code?: unknown } | undefined)?.code);
}

/** A `catch` handler that explains a lasting failure of the file system, and lets any other be retried. */
export function cannot(action: 'read' | 'write', path: string): (thrown: unknown) => never {
  return (thrown) => {
    const cause = CAUSES.get(codeOf(thrown));
    throw cause ? new ConfigurationError(`Cannot ${action} ${path}: ${cause}.`, { cause: thrown }) : thrown;
  };
}

/** A `catch` handler that turns a missing file into `undefined`. */
export function ifMissing(thrown: unknown): undefined {
  if (codeOf(thrown) !== 'ENOENT') throw thrown;
  return undefined;
}
