// Turns the SQL grammar into src/sql/grammar/parser.generated.ts.
import { readFileSync, writeFileSync } from 'node:fs';
import peggy from 'peggy';

const sources = ['tokens', 'expressions', 'queries', 'statements'].map((name) => {
  const source = `src/sql/grammar/${name}.peggy`;
  return { source, text: readFileSync(source, 'utf8') };
});

const parser = peggy.generate(sources, {
  allowedStartRules: ['Script', 'LoneQuery', 'LoneExpression', 'LoneType'],
  // Remembering results keeps nested parentheses from taking exponential time.
  cache: true,
  format: 'es',
  output: 'source',
});

writeFileSync('src/sql/grammar/parser.generated.ts', `// @ts-nocheck\n${parser}`);
