import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { ConfigurationError, messageOf } from '../errors.js';

export interface Template {
  readonly language: 'typescript' | 'sql';
  readonly trigger: 'kinesis' | 'kafka';
}

interface Manifest extends Record<'scripts' | 'dependencies' | 'devDependencies', Record<string, string>> {
  readonly name: string;
  readonly version: string;
  readonly files: readonly string[];
}

const OWN_MANIFEST = createRequire(import.meta.url).resolve('headwater/package.json');
const OWN_ROOT = dirname(OWN_MANIFEST);
const OWN = JSON.parse(readFileSync(OWN_MANIFEST, 'utf8')) as Manifest;

/** Fills a folder from the templates. It never writes over a file. */
export function createProject(folder: string, template: Template): void {
  makeEmptyFolder(folder);
  // What can fail comes first, while the folder is empty enough for another try.
  const tarball = packInto(folder);
  const jobFile = template.language === 'sql' ? 'job.sql' : 'job.ts';
  for (const part of ['common', template.language, template.trigger]) {
    const from = join(OWN_ROOT, 'templates', part);
    for (const file of readdirSync(from)) {
      writeFileSync(join(folder, file), readFileSync(join(from, file), 'utf8').replaceAll('JOB_FILE', jobFile));
    }
  }
  // npm leaves a file of this name out of a package, so it cannot be among the templates.
  writeFileSync(join(folder, '.gitignore'), 'node_modules/\ncdk.out/\n.state/\n');
  const manifest = manifestOf(template, jobFile, tarball);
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
  const copy = mkdtempSync(join(tmpdir(), 'headwater-'));
  try {
    // npm 10 runs `prepare` even when told to ignore scripts, and an installed package cannot be built again.
    const { scripts: _, ...manifest } = OWN;
    writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest, null, 2));
    for (const part of [...OWN.files, 'README.md']) cpSync(join(OWN_ROOT, part), join(copy, part), { recursive: true });
    execSync('npm pack --silent', { cwd: copy, stdio: ['ignore', 'ignore', 'inherit'] });
    const tarball = `${OWN.name}-${OWN.version}.tgz`;
    cpSync(join(copy, tarball), join(folder, tarball));
    return tarball;
  } catch (error) {
    throw new ConfigurationError(
      `Cannot pack Headwater for the project: ${messageOf(error)}. Check that npm --version works, and try again.`,
    );
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

function manifestOf({ trigger }: Template, jobFile: string, tarball: string): object {
  const versions = { ...OWN.dependencies, ...OWN.devDependencies };
  const tested = (names: readonly string[]): object => Object.fromEntries(names.map((name) => [name, versions[name]]));
  const start = `headwater run ${jobFile} --input readings=readings.jsonl`;
  return {
    private: true,
    type: 'module',
    scripts: { start, dev: `${start} --watch --ui`, test: 'tsc && tsx --test job.test.ts' },
    dependencies: {
      headwater: `file:${tarball}`,
      ...tested(trigger === 'kafka' ? ['kafkajs', '@aws-sdk/client-secrets-manager'] : []),
    },
    devDependencies: tested(['@types/node', 'aws-cdk', 'aws-cdk-lib', 'constructs', 'tsx', 'typescript']),
  };
}
