// Builds the Java harness when it has changed, and talks to one running copy of it.
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const home = fileURLToPath(new URL('.', import.meta.url));
const JVM_FLAGS = ['-Xmx1g', '-Xss8m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-Dfile.encoding=UTF-8'];
const LOCALE_FLAGS = ['-Duser.timezone=UTC', '-Duser.language=en', '-Duser.country=US'];

function isStale(product, sources) {
  return !existsSync(product) || sources.some((source) => statSync(source).mtimeMs > statSync(product).mtimeMs);
}

function build() {
  const [jarList, classes] = [join(home, 'target/classpath.txt'), join(home, 'target/classes')];
  mkdirSync(classes, { recursive: true });
  if (isStale(jarList, [join(home, 'pom.xml')])) {
    const flags = [`-Dmdep.outputFile=${jarList}`, '-Dmdep.regenerateFile=true'];
    execFileSync('mvn', ['-q', '-B', 'dependency:build-classpath', ...flags], { cwd: home, stdio: 'inherit' });
  }
  const jars = readFileSync(jarList, 'utf8').trim();
  const sources = readdirSync(join(home, 'src/oracle')).map((name) => join(home, 'src/oracle', name));
  if (isStale(join(classes, 'oracle/Main.class'), sources)) {
    execFileSync('javac', ['-proc:none', '-nowarn', '-cp', jars, '-d', classes, ...sources], { stdio: 'inherit' });
  }
  return [classes, join(home, 'resources'), jars].join(delimiter);
}

/** Starts Flink. `ask` sends one request and waits for its answer. */
export function startFlink() {
  const java = spawn('java', [...JVM_FLAGS, ...LOCALE_FLAGS, '-cp', build(), 'oracle.Main'], {
    stdio: ['pipe', 'pipe', process.env.FLINK_LOG ? 'inherit' : 'ignore'],
  });
  const answers = createInterface({ input: java.stdout })[Symbol.asyncIterator]();
  return {
    async ask(request) {
      java.stdin.write(`${JSON.stringify(request)}\n`);
      const { value, done } = await answers.next();
      if (done) throw new Error('Flink stopped. Set FLINK_LOG=1 to see why.');
      return JSON.parse(value);
    },
    stop: () => java.stdin.end(),
  };
}

const TOKEN = /--[^\n]*|\/\*(?!\+)[\s\S]*?\*\/|'[^']*'|`[^`]*`|[\s\S]/g;

function statementsOf(sql) {
  const statements = [''];
  for (const [token] of sql.matchAll(TOKEN)) {
    if (token === ';') statements.push('');
    else statements[statements.length - 1] += /^(--|\/\*)/.test(token) ? ' ' : token;
  }
  return statements.map((statement) => statement.trim()).filter(Boolean);
}

/** The request for a script that ends in a query. Its tables have no `WITH`, and its functions have Java twins. */
export function queryRequest({ sql, tables = {}, changelogs = {} }) {
  const statements = statementsOf(sql);
  const request = { settings: {}, statements: [], query: statements.pop(), tables: {} };
  for (const statement of statements) {
    const setting = /^SET\s+'(.*?)'\s*=\s*'(.*)'$/i.exec(statement);
    if (setting) request.settings[setting[1]] = setting[2];
    else if (/^CREATE\s+(TEMPORARY\s+)?TABLE/i.test(statement)) request.statements.push(withRows(statement));
    else if (!/^CREATE\s+(TEMPORARY\s+)?(SYSTEM\s+)?FUNCTION/i.test(statement)) request.statements.push(statement);
  }
  for (const [name, rows] of Object.entries(tables))
    request.tables[name] = { rows, mode: changelogs[name] ?? 'append' };
  return request;
}

/** The request for expressions over one table. */
export function expressionRequest({ columns, rows, timeZone = 'UTC' }, expressions) {
  return {
    settings: { 'table.local-time-zone': timeZone },
    statements: [withRows(`CREATE TABLE t (${columns})`)],
    tables: { t: { rows } },
    expressions,
  };
}

function withRows(createTable) {
  return `${createTable} WITH ('connector' = 'rows')`;
}
