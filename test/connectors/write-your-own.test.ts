import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, expect, it } from 'vitest';
import { serveOnLoopback } from '../support/aws-emulators.js';
import { FaultProxy, scratchDir } from '../support/servers/index.js';
import { sinkContract } from '../support/sink-contract.js';

const page = readFileSync(new URL('../../docs/connectors.md', import.meta.url), 'utf8');
const [, example] = /^## Writing your own$.*?^```ts\n(.*?)^```/ms.exec(page);
const dir = scratchDir('example');
writeFileSync(join(dir, 'webhook.ts'), example);
const { webhook } = await import(join(dir, 'webhook.ts'));

const stored = new Map();
const server = await serveOnLoopback(async (request, response) => {
  const entry = await json(request).catch(() => ({}));
  if (entry.key !== undefined) stored.set(request.url, entry);
  // The writers stand for separate containers, so they must not share fetch's pool of connections.
  response.writeHead(entry.key === undefined ? 422 : 204, { connection: 'close' }).end();
});
const proxy = await FaultProxy.start(Number(new URL(server.url).port));

afterAll(async () => {
  await Promise.all([proxy.close(), server.stop()]);
  rmSync(dir, { recursive: true });
});

it('shows a sink in under 40 lines', () => {
  expect(example.split('\n').length).toBeLessThan(40);
});

sinkContract("The manual's own sink", {
  async create() {
    const folder = `/${randomUUID()}`;
    const read = async () => [...stored].filter(([path]) => path.startsWith(folder)).map(([, entry]) => entry);
    return { sink: webhook(`http://127.0.0.1:${proxy.port}${folder}`), read };
  },
  put: (entry) => entry,
  refused: { value: 'with no key' },
  proxy: () => proxy,
});
