// Writes the seeded inputs, and has Flink write its answers to them. Arguments pick shapes; by default, all run.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const home = fileURLToPath(new URL('.', import.meta.url));
const golden = join(home, '../../test/datastream/golden');
const SEEDS = [1, 2];
const RECORDS = 120;

/** Rows of [id, left, key, time, value, amount]. Times cross zero, tie, sit on windows' edges, and run late. */
function inputOf(seed) {
  let state = seed * 7919;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  let now = -300;
  return Array.from({ length: RECORDS }, (_, id) => {
    now += below(20) === 0 ? 90 : 5 * below(3);
    const behind = below(5) === 0 ? 5 * below(30) : 5 * below(5);
    const time = now - behind - (below(4) === 0 ? 1 : 0);
    const amount = below(4) === 0 ? below(100) / 10 : below(10);
    return [id, below(2) === 0, 'aaabbcd'[below(7)], time, below(10), amount];
  });
}

function run(command, ...args) {
  execFileSync(command, args, { cwd: home, stdio: 'inherit' });
}

mkdirSync(join(golden, 'inputs'), { recursive: true });
for (const seed of SEEDS) {
  const lines = inputOf(seed).map((row) => `${JSON.stringify(row)}\n`);
  writeFileSync(join(golden, `inputs/seed-${seed}.jsonl`), lines.join(''));
}
run('mvn', '-q', '-B', 'dependency:build-classpath', '-Dmdep.outputFile=target/classpath.txt');
const jars = readFileSync(join(home, 'target/classpath.txt'), 'utf8').trim();
const sources = readdirSync(join(home, 'src/oracle')).map((name) => join('src/oracle', name));
run('javac', '-proc:none', '-nowarn', '-cp', jars, '-d', 'target/classes', ...sources);
const jvm = ['-Xmx768m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '--add-opens=java.base/java.util=ALL-UNNAMED'];
run('java', ...jvm, '-cp', `target/classes${delimiter}${jars}`, 'oracle.Main', golden, ...process.argv.slice(2));
