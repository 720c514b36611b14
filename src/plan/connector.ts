import type { Format } from '../formats/format.js';
import type { Store } from '../state/store.js';

/**
 * What a host tells a source or sink when it opens one.
 *
 * @example
 * const writerName = ({ instance, name }: ConnectorContext) => `${instance}/${name}`;
 */
export interface ConnectorContext {
  readonly job: string;
  /** Random, and fixed for as long as the job's state lives. A job that starts afresh gets a new one. */
  readonly instance: string;
  /** The source's or sink's name in the job. */
  readonly name: string;
  /** Where AWS clients connect when the job runs with `--endpoint`. */
  readonly awsEndpoint?: string;
  /** A place for the connector's own bookkeeping, which lasts as long as the job's state. */
  readonly ledger: { readonly store: Store; readonly partition: string };
}

/** What a source or sink says about itself, so that it can be shown, checked and deployed without being opened. */
export interface ConnectorDescription {
  /** The connector's name, such as `kinesis`. */
  readonly kind: string;
  /** What it reads or writes, such as a stream's name or a path. Never a secret. */
  readonly target?: string;
  /** Set when it cannot run on Lambda: what to use there instead. */
  readonly localOnly?: string;
  /** The IAM actions that it calls, on ARNs in which `{partition}`, `{region}` and `{account}` are the stack's. */
  readonly grants?: Format<unknown>['grants'];
  /** Those that its formats call, which hold wherever a deployment binds it. */
  readonly formatGrants?: Format<unknown>['grants'];
}
