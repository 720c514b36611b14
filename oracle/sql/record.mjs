#!/usr/bin/env node
// Records real Flink's answers to suites of SQL cases. See README.md.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { tsImport } from 'tsx/esm/api';
import { expressionRequest, queryRequest, startFlink } from './flink.mjs';

const SUITES = fileURLToPath(new URL('../../test/sql/suites', import.meta.url));
const GOLDEN = fileURLToPath(new URL('../../test/sql/golden', import.meta.url));
const EXPRESSIONS_PER_REQUEST = 200;

const { values: flags, positionals } = parseArgs({ options: { all: { type: 'boolean' } }, allowPositionals: true });
let flink;

function ask(request) {
  flink ??= startFlink();
  return flink.ask(request);
}

function digest(input) {
  return createHash('sha256').update(JSON.stringify(input)).digest('hex').slice(0, 12);
}

async function recordQueries(cases, known, save) {
  const golden = new Map(cases.filter(({ name }) => known.has(name)).map(({ name }) => [name, known.get(name)]));
  for (const queryCase of cases) {
    const request = queryRequest(queryCase);
    if (golden.get(queryCase.name)?.input === digest(request)) continue;
    const answer = await ask(request);
    console.error(`  ${queryCase.name}: ${answer.error ?? `${answer.rows.length} rows`}`);
    save(golden.set(queryCase.name, { input: digest(request), ...answer }));
  }
  save(new Map(cases.map(({ name }) => [name, golden.get(name)])));
}

async function recordExpressions(suite, known, save) {
  const input = digest(expressionRequest(suite, []));
  const golden = known.get('#input') === input ? known : new Map([['#input', input]]);
  const missing = [...new Set(suite.expressions)].filter((sql) => !golden.has(sql));
  while (missing.length > 0) {
    const batch = missing.splice(0, EXPRESSIONS_PER_REQUEST);
    const answers = await ask(expressionRequest(suite, batch));
    if (answers.error) throw new Error(answers.error);
    for (const [index, sql] of batch.entries()) golden.set(sql, collapse(answers[index]));
    console.error(`  ${missing.length} to go`);
    save(golden);
  }
  save(new Map(['#input', ...suite.expressions].map((sql) => [sql, golden.get(sql)])));
}

/** One value stands for all the rows when they agree. */
function collapse(answer) {
  const distinct = new Set(answer.values?.map((value) => JSON.stringify(value)));
  return distinct.size === 1 ? { ...answer, values: answer.values.slice(0, 1) } : answer;
}

async function record(file) {
  const name = basename(file, extname(file));
  const path = join(GOLDEN, `${name}.json`);
  const suite = file.endsWith('.json')
    ? JSON.parse(readFileSync(join(SUITES, file), 'utf8'))
    : (await tsImport(pathToFileURL(join(SUITES, file)).href, import.meta.url)).default;
  const known = new Map(existsSync(path) && !flags.all ? Object.entries(JSON.parse(readFileSync(path, 'utf8'))) : []);
  const save = (golden) => {
    const lines = [...golden].map(([key, answer]) => `${JSON.stringify(key)}: ${JSON.stringify(answer)}`);
    writeFileSync(path, `{\n${lines.join(',\n')}\n}\n`);
  };
  console.error(name);
  await (Array.isArray(suite) ? recordQueries : recordExpressions)(suite, known, save);
}

const files = new Map(readdirSync(SUITES).map((file) => [basename(file, extname(file)), file]));
mkdirSync(GOLDEN, { recursive: true });
try {
  for (const name of positionals.length > 0 ? positionals : files.keys()) {
    if (!files.has(name)) throw new Error(`There is no suite ${name}. The suites are ${[...files.keys()].join(', ')}.`);
    await record(files.get(name));
  }
} finally {
  flink?.stop();
}
