import { afterEach, expect, it, vi } from 'vitest';
import { awsClientConfig } from '../../src/connectors/aws/client-config.js';
import { toBatches } from '../../src/connectors/shared/batches.js';

afterEach(() => vi.unstubAllEnvs());

it('needs no account or region for an emulator', () => {
  for (const name of [
    'AWS_PROFILE',
    'AWS_REGION',
    'AWS_DEFAULT_REGION',
    'AWS_ACCESS_KEY_ID',
    'AWS_SECRET_ACCESS_KEY',
  ]) {
    vi.stubEnv(name, undefined);
  }
  expect(awsClientConfig('http://127.0.0.1:4566')).toMatchObject({
    region: 'us-east-1',
    credentials: { accessKeyId: 'test' },
  });
});

it("leaves credentials and region to the SDK's own settings anywhere else", () => {
  vi.stubEnv('AWS_ENDPOINT_URL', undefined);
  expect(Object.keys(awsClientConfig())).toEqual(['requestHandler', 'maxAttempts']);
  expect(Object.keys(awsClientConfig('https://gateway.invalid'))).toEqual([
    'requestHandler',
    'maxAttempts',
    'endpoint',
  ]);
});

it('cuts batches at whichever limit comes first', () => {
  const limits = { count: 3, bytes: { max: 10, of: (size: number) => size } };
  expect(toBatches([1, 1, 1, 1, 9, 1, 11, 1], limits)).toEqual([[1, 1, 1], [1, 9], [1], [11], [1]]);
});
