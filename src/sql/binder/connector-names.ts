import type { ChangelogMode } from '../../plan/table-connector.js';
import { type Location, SqlError } from '../sql-error.js';

/** The subpath of `headwater` that serves each value of the `connector` option. */
export const CONNECTOR_SUBPATHS: ReadonlyMap<string, string> = new Map([
  ...['clickhouse', 'dynamodb', 'jdbc', 'kafka', 'kinesis', 'mysql', 'postgres', 'print', 'redis', 'socket'].map(
    (name) => [name, name] as const,
  ),
  ...['', '-6', '-7', '-8'].map((version) => [`elasticsearch${version}`, 'elasticsearch'] as const),
  ...['', '-2'].map((version) => [`opensearch${version}`, 'elasticsearch'] as const),
  ...['', '-1.4', '-2.2', '-2.6'].map((version) => [`hbase${version}`, 'hbase'] as const),
  ['upsert-kafka', 'kafka'],
  ['filesystem', 'files'],
  ['datagen', 'datagen'],
  ['blackhole', 'blackhole'],
]);

/** A table names a connector that the job was not given. */
export class MissingConnectorError extends SqlError {
  constructor(
    readonly subpath: string,
    at: Location,
  ) {
    super(
      `The job was not given this connector. Import { tableConnector as ${subpath} } from 'headwater/${subpath}', and pass { connectors: { ${subpath} } }.`,
      at,
    );
  }
}

/** The one option of a table that has no connector: which changes its rows may be. */
export const CHANGELOG_MODE = 'changelog-mode';

/** The changes that a table's options promise, for when its connector is replaced and so never asked. */
export function declaredMode(options: Readonly<Record<string, string>>): ChangelogMode {
  if (options.connector === undefined) return (options[CHANGELOG_MODE]?.toLowerCase() ?? 'append') as ChangelogMode;
  if (options.connector === 'upsert-kafka') return 'upsert';
  return /^(debezium|canal|maxwell|ogg)-/.test(options['value.format'] ?? options.format ?? '') ? 'retract' : 'append';
}
