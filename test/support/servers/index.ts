export * from '../../../localstack/process.js';
export * from './fault-proxy.js';
export * from './install.js';
