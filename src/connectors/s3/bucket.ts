import type * as Sdk from '@aws-sdk/client-s3';
import { ConfigurationError } from '../../errors.js';
import { explainFailure, isServiceError } from '../aws/service-errors.js';
import { type FileStore, isHidden, MissingFileError, type NewFile, type StoredFile } from '../files/file-store.js';

/** The size of one ranged read, and of one part of an upload, which S3 wants to be at least 5 MB. */
const PIECE_BYTES = 8 * 1024 * 1024;
const CHUNK_BYTES = 64 * 1024;
const MAX_DELETES = 1000;

/** An S3 bucket as a store of files. */
export class Bucket implements FileStore {
  readonly showsUnfinished = false;

  constructor(
    private readonly sdk: typeof Sdk,
    private readonly client: Sdk.S3Client,
    private readonly name: string,
  ) {}

  nameOf(path: string): string {
    return `s3://${this.name}/${path}`;
  }

  async list(base: string, depth: number): Promise<StoredFile[]> {
    const folder = base === '' || base.endsWith('/') ? base : `${base}/`;
    return (await this.listAll(base)).filter(({ path }) => {
      const names = path.slice(folder.length).split('/');
      return (
        !path.endsWith('/') &&
        (path === base || (path.startsWith(folder) && names.length <= depth && !names.some(isHidden)))
      );
    });
  }

  /** Each piece is fetched whole, so that a slow reader never leaves a connection to time out. */
  async *read(path: string, start = 0, end = Number.POSITIVE_INFINITY): AsyncGenerator<Uint8Array> {
    let version: string | undefined;
    for (let at = start; at < end; at += PIECE_BYTES) {
      const Range = `bytes=${at}-${Math.min(at + PIECE_BYTES, end) - 1}`;
      const get = new this.sdk.GetObjectCommand({ Bucket: this.name, Key: path, Range, IfMatch: version });
      const reply = await this.client.send(get).catch((thrown) => {
        if (isServiceError(thrown, 'InvalidRange')) return undefined;
        throw isServiceError(thrown, 'NoSuchKey')
          ? new MissingFileError(`${this.nameOf(path)} is gone`)
          : this.explain(thrown);
      });
      const bytes = (await reply?.Body?.transformToByteArray()) ?? new Uint8Array();
      if (reply && bytes.length !== reply.ContentLength)
        throw new Error(`The download of ${this.nameOf(path)} was cut`);
      version = reply?.ETag;
      for (let from = 0; from < bytes.length; from += CHUNK_BYTES) yield bytes.subarray(from, from + CHUNK_BYTES);
      if (bytes.length < PIECE_BYTES) return;
    }
  }

  create(path: string): NewFile {
    const { sdk, client } = this;
    const object = { Bucket: this.name, Key: path };
    const held: Uint8Array[] = [];
    const Parts: Sdk.CompletedPart[] = [];
    let UploadId: string | undefined;

    const uploadPart = async (): Promise<void> => {
      UploadId ??= (await client.send(new sdk.CreateMultipartUploadCommand(object))).UploadId;
      const part = { ...object, UploadId, PartNumber: Parts.length + 1, Body: Buffer.concat(held.splice(0)) };
      Parts.push({ PartNumber: part.PartNumber, ETag: (await client.send(new sdk.UploadPartCommand(part))).ETag });
    };
    const commit = async (): Promise<void> => {
      if (UploadId === undefined) {
        await client.send(new sdk.PutObjectCommand({ ...object, Body: Buffer.concat(held.splice(0)) }));
        return;
      }
      if (held.length > 0) await uploadPart();
      await client.send(new sdk.CompleteMultipartUploadCommand({ ...object, UploadId, MultipartUpload: { Parts } }));
      UploadId = undefined;
    };

    return {
      append: async (bytes) => {
        if (bytes.length > 0) held.push(bytes);
        if (held.reduce((sum, chunk) => sum + chunk.length, 0) >= PIECE_BYTES) await this.explained(uploadPart());
      },
      commit: () => this.explained(commit()),
      async abandon() {
        if (UploadId) await client.send(new sdk.AbortMultipartUploadCommand({ ...object, UploadId })).catch(() => {});
      },
    };
  }

  async delete(paths: readonly string[]): Promise<void> {
    for (let at = 0; at < paths.length; at += MAX_DELETES) {
      const Delete = { Objects: paths.slice(at, at + MAX_DELETES).map((Key) => ({ Key })), Quiet: true };
      const reply = await this.explained(
        this.client.send(new this.sdk.DeleteObjectsCommand({ Bucket: this.name, Delete })),
      );
      const [failed] = reply.Errors ?? [];
      if (failed)
        throw this.explain(Object.assign(new Error(`${failed.Key}: ${failed.Message}`), { name: failed.Code }));
    }
  }

  async clear(scratch: string): Promise<void> {
    await this.delete((await this.listAll(`${scratch}/`)).map((file) => file.path));
  }

  close(): void {
    this.client.destroy();
  }

  private async listAll(Prefix: string): Promise<StoredFile[]> {
    const files: StoredFile[] = [];
    let ContinuationToken: string | undefined;
    do {
      const list = new this.sdk.ListObjectsV2Command({ Bucket: this.name, Prefix, ContinuationToken });
      const page = await this.explained(this.client.send(list));
      for (const { Key = '', Size = 0, LastModified } of page.Contents ?? []) {
        files.push({ path: Key, size: Size, modifiedMs: LastModified?.getTime() ?? 0, id: undefined });
      }
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
    return files;
  }

  private explained<T>(call: Promise<T>): Promise<T> {
    return call.catch((thrown) => Promise.reject(this.explain(thrown)));
  }

  private explain(thrown: unknown): unknown {
    const bucket = `the S3 bucket "${this.name}"`;
    if (isServiceError(thrown, 'NoSuchBucket')) {
      return new ConfigurationError(`Cannot find ${bucket}. Check its name and the endpoint, or create it.`);
    }
    if (
      ['InvalidAccessKeyId', 'SignatureDoesNotMatch', 'InvalidObjectState'].some((name) => isServiceError(thrown, name))
    ) {
      return new ConfigurationError(`Cannot use ${bucket}: ${(thrown as Error).message}`, { cause: thrown });
    }
    return explainFailure(thrown, bucket);
  }
}
