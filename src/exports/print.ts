export { type PrintOptions, print, tableConnector } from '../connectors/print.js';
