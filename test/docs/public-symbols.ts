import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import { PROJECT } from '../cli/workspace.js';

// TypeScript 7 has no compiler API, so this is the TypeScript 6 that API Extractor brings.
const ts = createRequire(createRequire(import.meta.url).resolve('@microsoft/api-extractor'))('typescript');

const EXPORTS = join(PROJECT, 'src/exports');

/** What each subpath exports, and the methods of each class among that, with the examples in their comments. */
export function publicSymbols() {
  const files = readdirSync(EXPORTS);
  const options = { module: ts.ModuleKind.NodeNext, noLib: true, types: [] };
  const host = ts.createCompilerHost(options);
  // Other packages' types take seconds to load, and say nothing of our comments.
  host.fileExists = (path) => !path.includes('/node_modules/') && ts.sys.fileExists(path);
  const roots = files.map((file) => join(EXPORTS, file));
  const program = ts.createProgram(roots, options, host);
  const checker = program.getTypeChecker();

  const describe = (name, subpath, symbol) => {
    const [declaration] = symbol.declarations;
    const source = declaration.getSourceFile();
    const line = source.getLineAndCharacterOfPosition(declaration.getStart()).line + 1;
    const tags = symbol.declarations.flatMap(ts.getJSDocTags).filter(({ tagName }) => tagName.text === 'example');
    const examples = tags.map(({ comment }) => ts.getTextOfJSDocComment(comment) ?? '');
    return { name, subpath, place: `${relative(PROJECT, source.fileName)}:${line}`, examples };
  };
  const methodsOf = (symbol) =>
    [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)]
      .flatMap((type) => type.getProperties())
      .filter(({ flags, name }) => flags & ts.SymbolFlags.Method && !/^(#|__@)/.test(name))
      .filter(({ declarations: [first] }) => {
        const isHidden = ts.getCombinedModifierFlags(first) & ts.ModifierFlags.NonPublicAccessibilityModifier;
        return !isHidden && !ts.getJSDocTags(first).some(({ tagName }) => tagName.text === 'internal');
      });

  return files.flatMap((file, index) => {
    const subpath = file === 'index.ts' ? 'headwater' : `headwater/${file.replace(/\.ts$/, '')}`;
    const module = checker.getSymbolAtLocation(program.getSourceFile(roots[index]));
    return checker.getExportsOfModule(module).flatMap((alias) => {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const methods = symbol.flags & ts.SymbolFlags.Class ? methodsOf(symbol) : [];
      return [
        { ...describe(alias.name, subpath, symbol), isExport: true },
        ...methods.map((method) => describe(`${alias.name}.${method.name}`, subpath, method)),
      ];
    });
  });
}

export function exportedNames(path) {
  const program = ts.createProgram([path], { noResolve: true, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path))).map(({ name }) => name);
}
