import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { chooseEmulator } from '../../localstack/start.js';
import { scratchDir } from '../support/servers/index.js';

/** The `DOCKER_HOST` of a stand-in for an engine, which answers its ping with `status`, or is not there at all. */
async function dockerHost(status?: number): Promise<string> {
  const dir = scratchDir('docker');
  const server = createServer((request, response) =>
    response.writeHead(request.url === '/_ping' ? Number(status) : 404).end(),
  );
  onTestFinished(() => {
    server.close().closeAllConnections();
    rmSync(dir, { recursive: true, force: true });
  });
  if (status) await once(server.listen(join(dir, 'sock')), 'listening');
  return `unix://${join(dir, 'sock')}`;
}

it('chooses LocalStack, in the last image that needs no token, where a Docker engine answers', async () => {
  const DOCKER_HOST = await dockerHost(200);
  expect(await chooseEmulator({ DOCKER_HOST })).toEqual({ kind: 'localstack', image: 'localstack/localstack:4.14.0' });
  expect(await chooseEmulator({ DOCKER_HOST, LOCALSTACK_IMAGE: 'mine:5' })).toMatchObject({ image: 'mine:5' });
});

it('chooses MiniStack where the engine is missing or unwell', async () => {
  expect(await chooseEmulator({ DOCKER_HOST: await dockerHost() })).toEqual({ kind: 'ministack' });
  expect(await chooseEmulator({ DOCKER_HOST: await dockerHost(500) })).toEqual({ kind: 'ministack' });
});

it('lets the user name the emulator', async () => {
  const DOCKER_HOST = await dockerHost(200);
  expect(await chooseEmulator({ DOCKER_HOST, HEADWATER_EMULATOR: 'ministack' })).toEqual({ kind: 'ministack' });
  await expect(chooseEmulator({ DOCKER_HOST, HEADWATER_EMULATOR: 'moto' })).rejects.toThrow('localstack or ministack');
});
