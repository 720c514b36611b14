export { canal, debezium } from '../formats/changelog.js';
export type { Change } from '../plan/table-connector.js';
