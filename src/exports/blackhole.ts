export { tableConnector } from '../connectors/blackhole.js';
