import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const exportsDir = fileURLToPath(new URL('src/exports', import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^headwater$/, replacement: `${exportsDir}/index.ts` },
      { find: /^headwater\/(.+)$/, replacement: `${exportsDir}/$1.ts` },
    ],
  },
  test: {
    // A client that a test forgets to point at an emulator meets a closed loopback port, never AWS.
    env: {
      AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_REGION: 'us-east-1',
      AWS_EC2_METADATA_DISABLED: 'true',
      CDK_DISABLE_CLI_TELEMETRY: 'true',
    },
    maxWorkers: 2,
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/services/**'],
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      },
      {
        extends: true,
        test: { name: 'services', include: ['test/services/**/*.test.ts'], testTimeout: 900_000, hookTimeout: 900_000 },
      },
    ],
  },
});
