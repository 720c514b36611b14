import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installOnce, SERVICES_DIR, withLock } from '../../../localstack/install.js';
import { run } from '../../../localstack/process.js';

export interface DebianInstall {
  /** What stands for `/` in the packages' paths. */
  readonly root: string;
  /** What their programs need in their environment. */
  readonly env: Readonly<Record<string, string>>;
}

/**
 * Finds Debian packages, on the machine if `proof` (one of their files) is there. Otherwise it unpacks them and their
 * missing dependencies into `.services/NAME`, which needs no root, runs no package script and starts no system service.
 */
export async function debianPackages(name: string, packages: readonly string[], proof: string): Promise<DebianInstall> {
  if (existsSync(proof)) return { root: '/', env: {} };
  const root = await installOnce(name, packages, async (dir) => {
    const downloads = join(dir, 'downloads');
    mkdirSync(downloads);
    await withLock('apt', () => download(packages, downloads));
    for (const file of readdirSync(downloads)) await run('dpkg-deb', ['--extract', join(downloads, file), dir]);
    rmSync(downloads, { recursive: true });
  });
  const triplet = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
  // Chromium's sound library keeps its own libraries in a folder apart.
  const libraries = ['usr/lib', `usr/lib/${triplet}`, `lib/${triplet}`, `usr/lib/${triplet}/pulseaudio`].map((path) =>
    join(root, path),
  );
  return { root, env: { LD_LIBRARY_PATH: libraries.join(delimiter) } };
}

async function download(packages: readonly string[], cwd: string): Promise<void> {
  const state = join(SERVICES_DIR, 'apt');
  for (const folder of ['lists', 'archives']) mkdirSync(join(state, folder, 'partial'), { recursive: true });
  const options = ['-o', `Dir::State::Lists=${state}/lists`, '-o', `Dir::Cache=${state}`];
  const apt = (...args: string[]) => run('apt-get', [...options, ...args], { cwd });
  await apt('update');
  const plan = await apt('install', '--simulate', '--no-install-recommends', ...packages);
  const missing = [...plan.matchAll(/^Inst (\S+)/gm)].map(([, name]) => name as string);
  await apt('download', ...new Set([...packages, ...missing]));
}

/**
 * The Java class path of Maven artifacts (`group:artifact:version`) and all they need at run time, less `exclusions`
 * (`group:artifact`, where either may be `*`). The jars stay in Maven's own cache.
 */
export async function mavenClasspath(
  name: string,
  artifacts: readonly string[],
  exclusions: readonly string[] = [],
): Promise<string> {
  const element = (tag: string, coordinates: string, extra = '') => {
    const [group, artifact, version] = coordinates.split(':');
    const versioned = version ? `<version>${version}</version>` : '';
    return `<${tag}><groupId>${group}</groupId><artifactId>${artifact}</artifactId>${versioned}${extra}</${tag}>`;
  };
  const excluded = `<exclusions>${exclusions.map((exclusion) => element('exclusion', exclusion)).join('')}</exclusions>`;
  const dependencies = artifacts.map((artifact) => element('dependency', artifact, excluded)).join('\n');
  const pom = element(
    'project',
    `headwater:${name}:0`,
    `<modelVersion>4.0.0</modelVersion><dependencies>\n${dependencies}\n</dependencies>`,
  );
  const dir = await installOnce(name, pom, async (cwd) => {
    writeFileSync(join(cwd, 'pom.xml'), pom);
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath';
    await run('mvn', ['--batch-mode', '--quiet', goal, '-Dmdep.outputFile=classpath', '-DincludeScope=runtime'], {
      cwd,
      env: { ...process.env, MAVEN_OPTS: `${process.env.MAVEN_OPTS ?? ''} ${QUICK_JVM.join(' ')}` },
    });
  });
  return readFileSync(join(dir, 'classpath'), 'utf8').trim();
}

/** JVM flags that favour a quick start on few cores over peak speed. */
export const QUICK_JVM: readonly string[] = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];
