import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, it } from 'vitest';

/** A file may import from its own folder, and from any on a later line. */
const LAYERS = [
  ['functions/deployed/files.ts'],
  ['src/exports'],
  ['src/cli'],
  ['src/ui', 'cdk'],
  ['src/cost'],
  ['src/local'],
  ['functions'],
  ['src/sql', 'src/state-dynamo', 'src/operations'],
  ['src/connectors'],
  ['src/api', 'src/runtime'],
  ['src/plan'],
  ['src/state'],
  ['src/operators'],
  ['src/formats'],
  ['src/codec'],
  ['src'],
];

const ROOT = join(import.meta.dirname, '..');

const files = ['src', 'functions', 'cdk'].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .map((file) => posix.join(folder, file))
    .filter((file) => /\.tsx?$/.test(file) && !file.includes('.generated.')),
);

function importsOf(file) {
  const text = readFileSync(join(ROOT, file), 'utf8');
  const found = text.matchAll(/^(?:import|export) (type )?[^;'=]*?from '(\.[^']*)\.js'|import\('(\.[^']*)\.js'\)/gm);
  return Array.from(found, ([, type, fixed, lazy]) => ({
    target: `${posix.join(posix.dirname(file), fixed ?? lazy)}.ts`,
    atLoad: !type && !lazy,
  }));
}

const imports = new Map(files.map((file) => [file, importsOf(file)]));
const folderOf = (file) => LAYERS.flat().find((folder) => `${file}/`.startsWith(`${folder}/`));
const depthOf = (file) => LAYERS.findIndex((layer) => layer.includes(folderOf(file)));

it('has imports that point one way', () => {
  const upward = files.flatMap((file) =>
    imports
      .get(file)
      .filter(({ target }) => folderOf(target) !== folderOf(file) && depthOf(target) <= depthOf(file))
      .map(({ target }) => `${file} → ${target}`),
  );
  expect(upward).toEqual([]);
  expect(imports.get('src/runtime/task.ts').length).toBeGreaterThan(5);
});

it('has no cycle of modules that load each other', () => {
  const [done, cycles] = [new Set(), []];
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (done.has(file)) return;
    done.add(file);
    for (const { target, atLoad } of imports.get(file) ?? []) if (atLoad) visit(target, [...path, file]);
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});
