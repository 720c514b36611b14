export * from './fault-proxy.js';
export * from './install.js';
export * from './process.js';
