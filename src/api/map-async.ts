import type { Duration } from '../duration.js';
import { AsyncMapOperator, type AsyncMapSpec } from '../operators/async-map.js';
import { asObject } from '../operators/user-function.js';
import { checkOptions } from '../options.js';
import type { ConnectorDescription } from '../plan/connector.js';
import type { Edge, OperatorNode } from '../plan/graph.js';
import { choiceOf, durationOf, integerOf } from './checks.js';

/**
 * The limits of `mapAsync`.
 *
 * @example
 * orders.mapAsync(enrich, { concurrency: 50, timeout: '2s', retries: 5 });
 */
export interface AsyncOptions {
  /** The most calls that one task has in flight. By default, 10. */
  readonly concurrency?: number;
  /** How long one call may take. By default, 10 s. */
  readonly timeout?: Duration;
  /** How often a call that fails or times out is made again. By default, 2. A `BadRecordError` is never retried. */
  readonly retries?: number;
  /** The wait before the first retry, which then doubles. By default, 100 ms. */
  readonly retryDelay?: Duration;
  /**
   * What follows the last retry. `retry-batch` holds the stream until the call works. It is the default with `lookups`,
   * and otherwise `dead-letter` is.
   */
  readonly onFailure?: 'dead-letter' | 'retry-batch';
  /** The connectors' lookups that the function uses. A deployed job is granted access to them. */
  readonly lookups?: readonly { readonly description: ConnectorDescription; close?(): Promise<void> }[];
}

export function asyncMapNode(edges: readonly Edge[], fn: unknown, options: AsyncOptions): OperatorNode {
  checkOptions(options, 'mapAsync()', ['concurrency', 'timeout', 'retries', 'retryDelay', 'onFailure', 'lookups']);
  const { lookups = [], onFailure = lookups.length > 0 ? 'retry-batch' : undefined } = options;
  const spec: AsyncMapSpec = {
    fn: asObject(fn, 'mapAsync', ['mapAsync']),
    concurrency: integerOf(options.concurrency ?? 10, "mapAsync's concurrency", 1),
    timeoutMs: durationOf(options.timeout ?? '10s', "mapAsync's timeout", 1),
    retries: integerOf(options.retries ?? 2, "mapAsync's retries", 0),
    retryDelayMs: durationOf(options.retryDelay ?? 100, "mapAsync's retryDelay", 0),
    onFailure: choiceOf(onFailure, "mapAsync's onFailure", ['dead-letter', 'retry-batch']),
    lookups,
  };
  return {
    kind: 'operator',
    name: 'mapAsync',
    type: 'async',
    signature: 'no state',
    inputs: [{ edges, partitioning: { kind: 'forward' } }],
    lookups: lookups.map(({ description }) => description),
    create: (task) => new AsyncMapOperator(spec, task),
  };
}
