import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, extname, resolve } from 'node:path';
import { messageOf } from '../errors.js';
import type { Job } from '../plan/graph.js';
import type { TableConnector } from '../plan/table-connector.js';
import type { CreateFunction } from '../sql/ast.js';
import type { SqlHost } from '../sql/binder/catalog.js';
import { MissingConnectorError } from '../sql/binder/connector-names.js';
import { isUserFunction, type UserFunction } from '../sql/functions/user-defined.js';
import { parseScript } from '../sql/parse.js';
import { functionsByName, plannedJob, type SqlJobParts } from '../sql/runtime/planned-job.js';
import type { SqlPlan } from '../sql/runtime/steps.js';
import { SqlError, type SqlText } from '../sql/sql-error.js';
import { planScript } from '../sql/sql-job.js';
import { suggestion } from '../suggestion.js';
import { importModule, isModulePath } from './import-module.js';

/** The tables that are read from, and written to, something other than their connectors. */
export type Replaced = Pick<SqlHost, 'inputs' | 'outputs'>;

interface FunctionImport {
  readonly name: string;
  readonly path: string;
  readonly exportName: string;
  readonly definition: UserFunction;
}

interface PlannedFile {
  readonly plan: SqlPlan;
  readonly tables: readonly string[];
  readonly parts: Required<SqlJobParts>;
  readonly imports: readonly FunctionImport[];
}

export async function loadSqlFile(path: string, replaced: Replaced = {}): Promise<Job & { tables: readonly string[] }> {
  return loadSqlText(readSql(path), replaced);
}

/** The job of a script whose name is the path that its functions' modules are found from. */
export async function loadSqlText(source: SqlText, replaced: Replaced): Promise<Job & { tables: readonly string[] }> {
  const { plan, parts, tables } = await planFile(source, replaced);
  return { ...plannedJob(plan, parts), tables };
}

/**
 * The source of an ES module whose default export is the file's job. It imports the connectors and functions that the
 * job uses, and no parser or planner.
 */
export async function sqlJobModule(path: string): Promise<string> {
  const { plan, parts, imports } = await planFile(readSql(path), {});
  const subpaths = Object.keys(parts.connectors);
  const functions = imports.map(({ name }, index) => `[${JSON.stringify(name)}]: function${index}`);
  return [
    "import { plannedJob } from 'headwater/sql-runtime';",
    ...subpaths.map((subpath) => `import { tableConnector as ${subpath} } from 'headwater/${subpath}';`),
    ...imports.map(
      (each, index) =>
        `import { ${JSON.stringify(each.exportName)} as function${index} } from ${JSON.stringify(each.path)};`,
    ),
    `const plan = JSON.parse(${JSON.stringify(JSON.stringify(plan))});`,
    `export default plannedJob(plan, { connectors: { ${subpaths.join(', ')} }, functions: { ${functions.join(', ')} } });`,
    '',
  ].join('\n');
}

export function readSql(path: string): SqlText {
  return { name: path, text: decode(readFileSync(path)) };
}

async function planFile(source: SqlText, replaced: Replaced): Promise<PlannedFile> {
  const path = source.name;
  const statements = parseScript(source);
  const imports: FunctionImport[] = [];
  for (const statement of statements) {
    if (statement.kind !== 'create-function') continue;
    const { name, ifNotExists } = statement;
    if (!imports.some((other) => other.name === name.text.toUpperCase()))
      imports.push(await importFunction(statement, path));
    else if (!ifNotExists) throw new SqlError(`There is a function named ${name.text} already.`, name.at);
  }
  const connectors: Record<string, TableConnector> = {};
  const parts = {
    connectors,
    functions: Object.fromEntries(imports.map(({ name, definition }) => [name, definition])),
  };
  const host = { ...replaced, connectors, functions: functionsByName(parts) };
  // Planning is cheap, and only it knows which connectors are used. So it starts again after each that it asks for.
  for (;;) {
    try {
      return { ...planScript(basename(path, extname(path)), source, statements, host), parts, imports };
    } catch (error) {
      if (!(error instanceof MissingConnectorError) || error.subpath in connectors) throw error;
      const extension = extname(import.meta.url);
      connectors[error.subpath] = (
        await import(new URL(`../exports/${error.subpath}${extension}`, import.meta.url).href)
      ).tableConnector;
    }
  }
}

/** Some editors save SQL as UTF-16. */
function decode(bytes: Buffer): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return new TextDecoder(encoding ?? 'utf-8').decode(bytes);
}

async function importFunction({ name, reference }: CreateFunction, sqlPath: string): Promise<FunctionImport> {
  const [file = '', named] = reference.text.split('#');
  if (!isModulePath(file)) {
    throw new SqlError(
      `A function comes from a module, not a Java class. Write AS './functions.ts#${name.text}'.`,
      reference.at,
    );
  }
  const path = resolve(dirname(sqlPath), file);
  if (!existsSync(path))
    throw new SqlError(`There is no file at ${path}. A path starts at the .sql file's folder.`, reference.at);
  const module = await importModule(path).catch((error) => {
    throw new SqlError(messageOf(error), reference.at);
  });
  // A file outside an ES module package is compiled to CommonJS, which wraps its exports once more.
  const exported: Record<string, unknown> = {
    ...module,
    ...(!isUserFunction(module.default) && (module.default as object)),
  };
  const exportName = named ?? (name.text in exported ? name.text : 'default');
  const definition = exported[exportName];
  if (isUserFunction(definition)) return { name: name.text.toUpperCase(), path, exportName, definition };
  const wanted = named ?? name.text;
  const others = Object.keys(exported).filter((other) => isUserFunction(exported[other]));
  const advice = suggestion(wanted, others) || ' Make it with scalarFunction, tableFunction or aggregateFunction.';
  throw new SqlError(`${file} exports no SQL function named ${wanted}.${advice}`, reference.at);
}
