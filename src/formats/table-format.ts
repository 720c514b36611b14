export { type TableFormat, tableFormat } from '../connectors/formats/table-format.js';
