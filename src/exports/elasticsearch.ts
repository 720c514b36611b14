export { type ElasticsearchOptions, elasticsearch } from '../connectors/elasticsearch/elasticsearch.js';
export { tableConnector } from '../connectors/elasticsearch/table.js';
export type { Secret } from '../connectors/shared/secret.js';
