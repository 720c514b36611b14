import { execFile } from 'node:child_process';
import { readFile, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { LOCAL_ACCOUNT, LOCAL_REGION, type LocalAws, withoutAwsSettings } from './local-aws.js';
import { scratchDir } from './process.js';

const PROJECT = fileURLToPath(new URL('..', import.meta.url));
const CDK = join(dirname(createRequire(import.meta.url).resolve('aws-cdk/package.json')), 'bin/cdk');

/** Runs `cdk bootstrap` against the emulator. */
export async function bootstrap(aws: LocalAws): Promise<void> {
  // Away from cdk.json, it has no app to synthesize first.
  await inScratch((scratch) => cdk(aws, ['bootstrap', `aws://${LOCAL_ACCOUNT}/${LOCAL_REGION}`], scratch, scratch));
}

/** Runs `cdk deploy` on the project's app against the emulator, and gives the stack's outputs. */
export function deploy(aws: LocalAws, ...extraFlags: string[]): Promise<Record<string, string>> {
  return inScratch(async (scratch) => {
    const outputsFile = join(scratch, 'outputs.json');
    const flags = ['--require-approval', 'never', '--outputs-file', outputsFile, '--output', join(scratch, 'cdk.out')];
    await cdk(aws, ['deploy', ...flags, ...extraFlags], PROJECT, scratch);
    return Object.assign({}, ...Object.values(JSON.parse(await readFile(outputsFile, 'utf8'))));
  });
}

async function cdk(aws: LocalAws, args: readonly string[], cwd: string, scratch: string): Promise<void> {
  const env = {
    ...process.env,
    ...withoutAwsSettings(),
    ...aws.env,
    AWS_CONFIG_FILE: join(scratch, 'no-config'),
    AWS_SHARED_CREDENTIALS_FILE: join(scratch, 'no-credentials'),
    CDK_HOME: scratch,
    CDK_DISABLE_VERSION_CHECK: 'true',
  };
  await promisify(execFile)(process.execPath, [CDK, ...args, '--no-notices'], { cwd, env, maxBuffer: 2 ** 26 }).catch(
    ({ stdout, stderr }: { stdout: string; stderr: string }) => {
      throw new Error(`cdk ${args[0]} failed on ${aws.name}.\n${(stdout + stderr).slice(-8000)}`);
    },
  );
}

async function inScratch<T>(work: (directory: string) => Promise<T>): Promise<T> {
  const directory = scratchDir('cdk');
  try {
    return await work(directory);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}
