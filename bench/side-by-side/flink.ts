// Real Flink, as one JVM that runs every job. Its harness is in ../flink.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Engine, Usage } from './engine.js';

type Settings = Readonly<Record<string, string>>;

const HOME = fileURLToPath(new URL('../flink', import.meta.url));

const JVM_FLAGS = [
  '-Xms1g',
  '-Xmx1g',
  // The collector that takes the least CPU.
  '-XX:+UseParallelGC',
  // The compilers' time is left out, which takes threads that last.
  '-XX:-UseDynamicNumberOfCompilerThreads',
  '-Duser.timezone=UTC',
];

const SETTINGS: Settings = {
  'parallelism.default': '1',
  'execution.runtime-mode': 'STREAMING',
  'restart-strategy.type': 'none',
  'execution.checkpointing.mode': 'EXACTLY_ONCE',
  'execution.checkpointing.interval': '10 s',
  'execution.checkpointing.incremental': 'true',
  'state.backend.type': 'rocksdb',
  'state.backend.rocksdb.use-bloom-filter': 'true',
  'state.backend.rocksdb.timer-service.factory': 'HEAP',
  'pipeline.object-reuse': 'true',
  'table.exec.deduplicate.mini-batch.compact-changes-enabled': 'true',
  // A type that would fall back on Kryo fails the job.
  'pipeline.generic-types': 'false',
};

const SET = /^SET '(.*)' = '(.*)';$/gm;

/** `overrides` take the place of the settings above. */
export function flink(overrides: Settings): Engine {
  const java = spawn('java', [...JVM_FLAGS, '-cp', build(), 'bench.Main']);
  const closed = once(java, 'close');
  const answers = createInterface({ input: java.stdout })[Symbol.asyncIterator]();
  let log = '';
  java.stderr.on('data', (text) => {
    log += text;
  });
  return {
    warmsUp: true,
    async run({ workload: { name, script = '' }, ...files }) {
      const own = Object.fromEntries(Array.from(script.matchAll(SET), ([, key, value]) => [key, value]));
      const settings = { ...SETTINGS, ...own, ...overrides };
      java.stdin.write(`${JSON.stringify({ ...files, statements: statementsOf(script), settings })}\n`);
      const { value, done } = await answers.next();
      if (!done) return JSON.parse(value) as Usage;
      await closed;
      throw new Error(`Flink failed at ${name}:\n${log}`);
    },
    async stop() {
      java.stdin.end();
      await closed;
    },
  };
}

function statementsOf(script: string): string[] {
  const statements = script.replace(SET, '').replace(/^--.*/gm, '').split(/;$/m);
  return statements.map((statement) => statement.trim()).filter(Boolean);
}

/** Fetches the jars and compiles the harness where they are out of date, and returns the class path. */
function build(): string {
  const make = (product: string, sources: readonly string[], command: string, args: readonly string[]): void => {
    if (existsSync(product) && sources.every((source) => statSync(source).mtimeMs <= statSync(product).mtimeMs)) return;
    execFileSync(command, args, { cwd: HOME, stdio: 'inherit' });
  };
  const jarList = join(HOME, 'target/classpath.txt');
  const listing = ['dependency:build-classpath', `-Dmdep.outputFile=${jarList}`, '-Dmdep.regenerateFile=true'];
  make(jarList, [join(HOME, 'pom.xml')], 'mvn', ['-q', '-B', ...listing]);

  const jars = readFileSync(jarList, 'utf8').trim();
  const classes = join(HOME, 'target/classes');
  const sources = readdirSync(join(HOME, 'src/bench')).map((name) => join(HOME, 'src/bench', name));
  make(join(classes, 'bench/Main.class'), sources, 'javac', ['-proc:none', '-cp', jars, '-d', classes, ...sources]);
  return [classes, join(HOME, 'resources'), jars].join(delimiter);
}
