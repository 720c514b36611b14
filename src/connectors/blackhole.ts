import type { TableConnector } from '../plan/table-connector.js';
import { TableOptions } from './shared/table-options.js';

/**
 * SQL's `blackhole` connector, which takes any change and keeps nothing.
 *
 * @example
 * sqlJob('trial', script, { connectors: { blackhole: tableConnector } });
 */
export const tableConnector: TableConnector = {
  sink(table) {
    new TableOptions(table, []);
    const writer = { write: async () => {} };
    return {
      mode: 'retract',
      sink: { description: { kind: 'blackhole' }, encode: () => null, openWriter: () => writer },
    };
  },
};
