import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { loadSqlText } from '../../src/local/sql-file.js';
import { planJob } from '../../src/plan/plan-job.js';
import { PROJECT, toLines, workspace } from '../cli/workspace.js';
import { commandsOf, headwaterArguments, parseOnly } from './command-lines.js';
import { compile } from './compile.js';
import { blocksOf, PAGES, readPage } from './pages.js';
import { publicSymbols } from './public-symbols.js';

const blocks = PAGES.flatMap(blocksOf);
const inLanguage = (language) => blocks.filter((block) => block.language === language);

const symbols = publicSymbols();
const examples = [...new Map(symbols.map((symbol) => [symbol.place, symbol])).values()].flatMap(
  ({ place, subpath, examples }) => examples.map((code) => ({ place, subpath, code })),
);
const isSql = ({ code }) => /^CREATE /.test(code);

it('gives every block a language that is checked here, or `text` for output and diagrams', () => {
  const known = ['ts', 'sql', 'pgsql', 'sh', 'json', 'text'];
  expect(blocks.filter(({ language }) => !known.includes(language)).map(({ place }) => place)).toEqual([]);
  for (const { code } of inLanguage('json')) JSON.parse(code);
});

it('links only to files and headings that exist', () => {
  const anchorsOf = (page) =>
    Array.from(readPage(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    Array.from(
      readPage(page)
        .replace(/```[\s\S]*?```|`.*?`/g, '')
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    )
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(PROJECT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

describe('TypeScript', () => {
  it('has an @example on every public symbol, and on every method of a public class', () => {
    expect(symbols.map(({ name }) => name)).toEqual(expect.arrayContaining(['job', 'DataStream.keyBy', 'StreamJob']));
    expect(symbols.filter(({ examples }) => examples.length === 0).map((s) => `${s.place} ${s.name}`)).toEqual([]);
  });

  // A name that a fragment takes for granted goes in context/.
  it('compiles every block and every @example', () => {
    const mistake = { place: 'a mistake', code: "readings.keyBy('idd');" };
    const errors = compile([...inLanguage('ts'), ...examples.filter((each) => !isSql(each)), mistake], symbols);
    expect(errors.filter((error) => !error.startsWith(mistake.place)).join('\n')).toBe('');
    expect(errors).toHaveLength(1);
  });
});

describe('SQL', () => {
  it.each(inLanguage('pgsql'))('shows at $place the table that the PostgreSQL sink itself makes', ({ code }) => {
    expect(readPage('src/connectors/postgres/session.ts')).toContain(/\(.*\)/s.exec(code)[0]);
  });

  it.each([...inLanguage('sql'), ...examples.filter(isSql)])('plans $place', async ({ page, code }) => {
    const files = blocks.filter((block) => block.page === page && block.file);
    const { dir } = workspace(Object.fromEntries(files.map(({ file, code }) => [file, code])));
    const plan = async (text) => planJob((await loadSqlText({ name: join(dir, 'page.sql'), text }, {})).graph([]));
    if (/^\s*(SELECT|INSERT)\b/m.test(code)) return void (await plan(code));
    // A table's options are checked only once it is read or written.
    const [, table, columns] = /CREATE TABLE (\w+) (\(.*?\))\s*(?:WITH|PARTITIONED|;)/s.exec(code) ?? [];
    if (!table) return void (await plan(`${code}\nSELECT 1;`));
    await plan(`${code}\nSELECT * FROM ${table};`).catch(() =>
      plan(`${code}\nCREATE TABLE twin ${columns};\nINSERT INTO ${table} SELECT * FROM twin;`),
    );
  });
});

describe('Shell', () => {
  const { scripts } = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'));
  const commands = inLanguage('sh').flatMap(({ page, place, code }) =>
    commandsOf(code).map((words) => ({ page, place, words, line: words.join(' '), args: headwaterArguments(words) })),
  );

  it('names only commands, flags, scripts and files that exist', () => {
    expect(() => parseOnly(['run', 'peaks.ts', '--inptu', 'a=b'])).toThrow('unknown option');
    for (const { place, words, args } of commands) {
      if (args) expect(() => parseOnly(args), place).not.toThrow();
      const [program, verb, ...rest] = words.filter((word) => !word.startsWith('-'));
      if (program === 'npm' && verb === 'run') expect(Object.keys(scripts), place).toContain(rest[0]);
      for (const path of words.filter((word) => /^(examples|bench|oracle|scripts|test)\/[\w./-]+$/.test(word)))
        expect(existsSync(join(PROJECT, path)), `${place}: ${path}`).toBe(true);
    }
  });

  it("runs the README's first command", () => {
    expect(commands[0].line).toBe('npm start');
    // Without the build that comes first, which would pull dist from under the other tests.
    const { status, stderr } = spawnSync('npm', ['start', '--ignore-scripts'], { cwd: PROJECT, encoding: 'utf8' });
    expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringContaining('20,000 records in') });
  });

  // The tutorial's own test runs its commands, in order.
  const needsNoService = ({ page, args, line }) =>
    page !== 'docs/tutorial.md' && args?.[1] === 'peaks.ts' && !/--(endpoint|stack)/.test(line);

  it.each(commands.filter(needsNoService))("runs $place on the README's job", async ({ args, line }) => {
    const readings = Array.from({ length: 6000 }, (_, n) => ({
      id: `s${n % 3}`,
      timestamp: n * 100,
      temperature: n % 40,
    }));
    const { start } = workspace({
      'peaks.ts': inLanguage('ts')[0].code,
      'readings.jsonl': toLines(readings),
      'readings.csv': [Object.keys(readings[0]), ...readings.map(Object.values)].join('\n'),
    });
    const { child, output, done } = start(...args);
    if (/--(ui|watch)/.test(line)) {
      await vi.waitFor(() => expect(output.stderr).toContain('6,000 records in, 30 out'), 120_000);
      child.kill('SIGINT');
    }
    expect(await done).toMatchObject({ code: 0 });
  });
});
