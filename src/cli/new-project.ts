import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { ConfigurationError, messageOf } from '../errors.js';

export interface Template {
  readonly language: 'typescript' | 'sql';
  readonly trigger: 'kinesis' | 'kafka';
}

const OWN_MANIFEST = createRequire(import.meta.url).resolve('headwater/package.json');
const OWN_ROOT = dirname(OWN_MANIFEST);

/** Fills a folder from the templates. It never writes over a file. */
export function createProject(folder: string, template: Template): void {
  makeEmptyFolder(folder);
  const jobFile = template.language === 'sql' ? 'job.sql' : 'job.ts';
  for (const part of ['common', template.language, template.trigger]) {
    const from = join(OWN_ROOT, 'templates', part);
    for (const file of readdirSync(from)) {
      writeFileSync(join(folder, file), readFileSync(join(from, file), 'utf8').replaceAll('JOB_FILE', jobFile));
    }
  }
  // npm leaves a file of this name out of a package, so it cannot be among the templates.
  writeFileSync(join(folder, '.gitignore'), 'node_modules/\ncdk.out/\n');
  const manifest = manifestOf(template, jobFile, packInto(folder));
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
}

function makeEmptyFolder(folder: string): void {
  let taken: string[];
  try {
    mkdirSync(folder, { recursive: true });
    taken = readdirSync(folder).filter((name) => name !== '.git');
  } catch (error) {
    throw new ConfigurationError(`Cannot make the folder ${folder}: ${messageOf(error)}. Name another.`);
  }
  if (taken.length > 0) throw new ConfigurationError(`${folder} is not empty. Name a new folder.`);
}

/** Headwater is in no registry, so the project gets a copy of this very one. Returns the file's name. */
function packInto(folder: string): string {
  const args = ['pack', OWN_ROOT, '--ignore-scripts', '--silent'];
  return execFileSync('npm', args, { cwd: resolve(folder), encoding: 'utf8' })
    .trim()
    .split('\n')
    .at(-1) as string;
}

function manifestOf({ trigger }: Template, jobFile: string, tarball: string): object {
  const own = JSON.parse(readFileSync(OWN_MANIFEST, 'utf8')) as Record<string, Record<string, string>>;
  const versions = { ...own.dependencies, ...own.devDependencies };
  const tested = (names: readonly string[]): object => Object.fromEntries(names.map((name) => [name, versions[name]]));
  return {
    private: true,
    type: 'module',
    scripts: { start: `headwater run ${jobFile} --input readings=readings.jsonl`, test: 'tsx --test job.test.ts' },
    dependencies: {
      headwater: `file:${tarball}`,
      ...tested(trigger === 'kafka' ? ['kafkajs', '@aws-sdk/client-secrets-manager'] : []),
    },
    devDependencies: tested(['@types/node', 'aws-cdk', 'aws-cdk-lib', 'constructs', 'tsx', 'typescript']),
  };
}
