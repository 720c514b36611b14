export type { SocketOptions } from '../connectors/socket/connection.js';
export { socket, socketSink } from '../connectors/socket/socket.js';
export { tableConnector } from '../connectors/socket/table.js';
