export { tableConnector } from '../connectors/jdbc/table.js';
