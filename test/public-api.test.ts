import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { beforeAll, expect, it } from 'vitest';
import { PROJECT } from './cli/workspace.js';

/** Public types hold these without promising anything of them, so the report does not look inside. */
const OPAQUE = [
  'Flow',
  'KeyedFlow',
  'GraphBuilder',
  'PlanNode',
  'JobGraph',
  'SqlPlan',
  'Relation',
  'Expr',
  'TableContext',
  'WindowSpec',
  'Aggregator',
  'Keying',
  'Invoke',
];

/** API Extractor's report on the built package. It takes one entry point, so each subpath is made a namespace. */
function extract() {
  const folder = join(PROJECT, 'test/api.generated.d');
  const entry = join(folder, 'index.d.ts');
  const lines = readdirSync(join(PROJECT, 'src/exports')).map((file) => {
    const name = file.replace(/\.ts$/, '');
    const namespace = name === 'index' ? 'headwater' : `headwater_${name.replaceAll('-', '_')}`;
    return `export * as ${namespace} from '../../dist/src/exports/${name}.js';\n`;
  });
  mkdirSync(folder, { recursive: true });
  writeFileSync(entry, lines.join(''));
  const compilerOptions = { target: 'es2023', module: 'nodenext', types: ['node'], strict: true, skipLibCheck: true };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(PROJECT, 'package.json'),
    configObject: {
      projectFolder: PROJECT,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      apiReport: { enabled: true, reportFolder: folder, reportTempFolder: folder, includeForgottenExports: true },
    },
  });
  Extractor.invoke(config, { localBuild: true, messageCallback: (message) => (message.handled = true) });
  const report = readFileSync(join(folder, 'headwater.api.md'), 'utf8');
  rmSync(folder, { recursive: true });
  return /```ts\n(.*)```/s.exec(report)[1].replace(/^ *\/\/.*\n/gm, '');
}

/** The declarations that a user can reach from the subpaths, exported or not. */
function reachable(report) {
  const declarations = report.split(/\n\n(?=\S)/).map((text) => text.trim());
  const nameOf = (text) => /^(?:declare |abstract )*(?:class|interface|type|function|const) (\w+)/.exec(text)?.[1];
  const kept = new Set(declarations.filter((text) => text.startsWith('declare namespace')));
  for (const text of kept) {
    const used = new Set(text.match(/\w+/g).filter((word) => !OPAQUE.includes(word)));
    for (const other of declarations) if (used.has(nameOf(other))) kept.add(other);
  }
  return declarations.filter((text) => kept.has(text)).join('\n\n');
}

let api: string;

beforeAll(() => {
  api = reachable(extract());
});

it('has not changed unnoticed: if the change is meant, run `npm run api:update`', async () => {
  await expect(`${api}\n`).toMatchFileSnapshot('public-api.txt');
});

it('has no `any`', () => {
  expect(api).toContain('class DataStream<T>');
  expect(api.match(/.*\bany\b.*/g)).toBeNull();
});
