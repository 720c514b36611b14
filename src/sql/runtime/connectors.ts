import { JobDefinitionError } from '../../errors.js';
import type { TableConnector } from '../../plan/table-connector.js';

/**
 * The connectors that a job's tables may use, each under the name of its subpath.
 *
 * @example
 * import { tableConnector as kafka } from 'headwater/kafka';
 * const connectors: Connectors = { kafka };
 */
export type Connectors = Readonly<Record<string, TableConnector>>;

export function connectorAt(subpath: string, connectors: Connectors): TableConnector {
  const connector = connectors[subpath];
  if (connector) return connector;
  throw new JobDefinitionError(`The plan needs the connector of headwater/${subpath}, which the job was not given.`);
}
