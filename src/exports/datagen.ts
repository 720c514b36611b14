export { tableConnector } from '../connectors/datagen.js';
