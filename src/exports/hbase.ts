export { type HBaseOptions, hbase } from '../connectors/hbase/hbase.js';
export { tableConnector } from '../connectors/hbase/table.js';
export type { Secret } from '../connectors/shared/secret.js';
