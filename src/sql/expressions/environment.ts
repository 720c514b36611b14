import type { UserFunction } from '../functions/user-defined.js';

/** What a job fixes for all of its expressions. */
export interface Environment {
  /** The job's time zone: an IANA name, or an offset such as `GMT+08:00`. */
  readonly timeZone: string;
  /** The job's own functions, by name in upper case. */
  readonly functions: ReadonlyMap<string, UserFunction>;
}

/** What an expression can read besides its row. An operator's context is one. */
export interface Clock {
  readonly nowMs: number;
  readonly watermark: number;
}
