import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PROJECT } from '../cli/workspace.js';
import { exportedNames } from './public-symbols.js';

const IMPORT = /^import [^;]*;/gm;
const AREAS = [
  ['stacks', /^(cdk\/|README|docs\/(deploy|operations))/],
  ['tables', /^(src\/sql\/|docs\/sql)/],
  ['handlers', /^functions\//],
];

/** For each file of context/, the names that it exports, with the path to import them from. */
const CONTEXTS = new Map(
  ['streams', ...AREAS.map(([area]) => area)].map((area) => {
    const path = join(import.meta.dirname, 'context', area);
    return [area, exportedNames(`${path}.ts`).map((name) => [name, `${path}.js`])];
  }),
);

/**
 * A fragment as a module. It gets the names of context/, and unless it has imports of its own, Headwater's too.
 * Its code goes in a block, where it may declare those names again.
 */
function moduleOf({ place, code, subpath }, symbols) {
  const imports = code.match(IMPORT) ?? [];
  const exported = (from) =>
    symbols.filter((symbol) => symbol.isExport && (!from || symbol.subpath === from)).map((s) => [s.name, s.subpath]);
  const area = AREAS.find(([, places]) => places.test(place))?.[0];
  const isBare = imports.length === 0 || subpath !== undefined;
  // Later entries win.
  const origins = new Map([
    ...(isBare ? [...exported(), ...exported('headwater'), ...exported(subpath ?? 'headwater')] : []),
    ...CONTEXTS.get('streams'),
    ...(CONTEXTS.get(area) ?? []),
  ]);
  const taken = new Set(imports.join(' ').replace(/'.*?'/g, '').match(/\w+/g));
  const implied = [...new Set(code.match(/\w+/g))]
    .filter((name) => origins.has(name) && !taken.has(name))
    .map((name) => `import { ${name} } from '${origins.get(name)}';`);
  const body = code
    .replace(IMPORT, '')
    .replace(/^export (default )?/gm, '')
    .replaceAll('…', '(undefined as never)');
  return [...imports, ...implied, 'export {};', '{', body, '}'].join('\n');
}

/** Compiles the snippets in one run of `tsc`, and returns its errors, each with the place of its snippet. */
export function compile(snippets, symbols) {
  // Inside the project, so that its packages are found.
  mkdirSync(join(PROJECT, 'node_modules/.cache'), { recursive: true });
  const folder = mkdtempSync(join(PROJECT, 'node_modules/.cache/snippets-'));
  const write = (name, text) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  };
  const places = new Map();
  for (const [index, snippet] of snippets.entries()) {
    // A whole file must compile as it stands, and may import the page's other files.
    const name = snippet.file ? `${snippet.page}/${snippet.file}` : `${index}.ts`;
    const unused = places.has(name) ? name.replace(/\.ts$/, `.${index}.ts`) : name;
    write(unused, snippet.file ? snippet.code : moduleOf(snippet, symbols));
    places.set(unused, snippet.place);
  }
  write('package.json', '{ "type": "module" }');
  const compilerOptions = {
    noEmit: true,
    rootDir: PROJECT,
    verbatimModuleSyntax: false,
    noUncheckedIndexedAccess: false,
    allowUnreachableCode: true,
  };
  write(
    'tsconfig.json',
    JSON.stringify({
      extends: join(PROJECT, 'tsconfig.json'),
      compilerOptions,
      include: [],
      files: [...places.keys()],
    }),
  );
  const { stdout, stderr, status } = spawnSync(join(PROJECT, 'node_modules/.bin/tsc'), [], {
    cwd: folder,
    encoding: 'utf8',
  });
  rmSync(folder, { recursive: true });
  if (status === 0) return [];
  return (stdout + stderr)
    .split(/\n(?! )/)
    .filter(Boolean)
    .map((error) => error.replace(/^(.*?)\(\d+,\d+\)/, (whole, name) => places.get(name) ?? whole));
}
