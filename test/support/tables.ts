import { onTestFinished } from 'vitest';
import type { ConnectorContext } from '../../src/plan/connector.js';
import type { Sink } from '../../src/plan/sink.js';
import type { TableDefinition } from '../../src/plan/table-connector.js';
import { SinkDriver } from './sink-driver.js';

/** A `CREATE TABLE`, from its columns' types by name. */
export function tableOf(
  columns: Record<string, string>,
  options: Record<string, string>,
  primaryKey: string[] = [],
): TableDefinition {
  const declared = Object.entries(columns).map(([name, type]) => ({ name, type }));
  return { name: 't', columns: declared, metadata: [], primaryKey, partitionedBy: [], options };
}

/** Closes a lookup or a driver when the test ends. */
export function closing<T extends { close?(): Promise<void> }>(resource: T): T {
  onTestFinished(() => resource.close?.());
  return resource;
}

/** Writes each list of values as one delivery of a new job, and gives the reasons for its dead letters. */
export async function deliver<T>(sink: Sink<T>, ...deliveries: (readonly T[])[]): Promise<string[]> {
  const job = driverFor(sink);
  for (const values of deliveries) await job.send(values);
  return job.deadLetters;
}

export function driverFor<T>(sink: Sink<T>, context?: Partial<ConnectorContext>): SinkDriver<T> {
  return closing(new SinkDriver(sink, context));
}

/** The values of a sink contract for a sink that takes rows, and deletes those marked `gone`. */
export const ENTRY_ROWS = {
  put: (entry) => entry,
  remove: (entry) => ({ ...entry, gone: true }),
  row: ({ key, value }) => ({ k: key, v: value }),
  deleteWhen: ({ gone }) => gone === true,
};
