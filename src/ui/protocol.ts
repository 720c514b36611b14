import type { JobStatus } from '../operations/status-types.js';

/** What the server sends the page. Records arrive as text, and numbers that JSON lacks as `{ number: 'Infinity' }`. */
export interface Snapshot {
  readonly status: JobStatus;
  readonly history: readonly Sample[];
  /** Only a sample, unless the job is local. */
  readonly output: readonly SinkOutput[];
  /** In dollars. `undefined` when the job runs somewhere else. */
  readonly cost: number | undefined;
  /** Whether the job runs in the server's process. */
  readonly isLocal: boolean;
}

export interface Sample {
  readonly atMs: number;
  /** By stage, in the status's order. */
  readonly recordsIn: readonly number[];
  readonly watermarks: readonly number[];
}

export interface SinkOutput {
  readonly sink: string;
  /** Newest first. */
  readonly rows: readonly string[];
}

export interface LetterRow {
  readonly id: string;
  readonly atMs: number;
  readonly place: string;
  readonly reason: string;
  readonly record: string;
}

export interface KeyRow {
  readonly stage: string;
  readonly name: string;
  readonly value: string;
}

/** One line of the reply to a query. */
export type SqlMessage =
  | { readonly type: 'plan'; readonly text: string }
  | { readonly type: 'rows'; readonly rows: readonly string[] }
  | { readonly type: 'done'; readonly summary: string }
  | { readonly type: 'error'; readonly message: string; readonly line?: number; readonly column?: number };

export function encodeMessage(message: unknown): string {
  return JSON.stringify(message, (_, value) =>
    typeof value === 'number' && !Number.isFinite(value) ? { number: String(value) } : value,
  );
}

export function decodeMessage<T>(text: string): T {
  return JSON.parse(text, (_, value) => (typeof value?.number === 'string' ? Number(value.number) : value));
}
