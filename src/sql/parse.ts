import { suggestion } from '../suggestion.js';
import type { Expression, Query, Statement, TypeName } from './ast.js';
import { SyntaxError as GrammarError, parse } from './grammar/parser.generated.js';
import { type Location, SqlError, type SqlText } from './sql-error.js';

/** How deep parentheses, calls, subqueries and types may nest. */
const MAX_SQL_NESTING = 64;

/** How deep a syntax tree may be. Each operator of a chain such as `a + b + c` adds a level. */
const MAX_SQL_DEPTH = 400;

const TIME_UNITS = new Set(
  `MILLENNIUM CENTURY DECADE YEAR ISOYEAR QUARTER MONTH WEEK DAY DOW ISODOW DOY HOUR MINUTE SECOND MILLISECOND
   MICROSECOND NANOSECOND EPOCH`.split(/\s+/),
);
const UNIT_SYNONYMS: Readonly<Record<string, string>> = {
  DAYOFWEEK: 'DOW',
  DAYOFYEAR: 'DOY',
  FRAC_SECOND: 'MICROSECOND',
};

export function parseScript(source: SqlText): Statement[] {
  return run(source, 'Script');
}

export function parseQuery(source: SqlText): Query {
  return run(source, 'LoneQuery');
}

export function parseExpression(text: string, name = 'expression'): Expression {
  return run({ name, text }, 'LoneExpression');
}

export function parseType(text: string, name = 'type'): TypeName {
  return run({ name, text }, 'LoneType');
}

function run<Tree>(source: SqlText, startRule: string): Tree {
  try {
    const tree = parse(source.text, { startRule, sqlText: source, refuse, timeUnit, maxNesting: MAX_SQL_NESTING });
    checkDepth(tree, { source, start: 0, end: 0 });
    return tree;
  } catch (error) {
    throw error instanceof GrammarError ? explain(error as unknown as Failure, source) : error;
  }
}

function refuse(reason: string, at: Location): never {
  throw new SqlError(reason, at);
}

function timeUnit(word: string): string | undefined {
  const name = word.toUpperCase().replace(/^SQL_TSI_|S$/g, '');
  return TIME_UNITS.has(name) ? name : UNIT_SYNONYMS[name];
}

/** Later passes recurse, so a tree that would overflow their stacks is refused here. */
function checkDepth(root: object, start: Location): void {
  // `CASE x WHEN …` shares x among its branches, and every later pass pays for each use.
  let budget = 100_000 + 50 * start.source.text.length;
  const pending: [node: object, depth: number, at: Location][] = [[root, 0, start]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, depth, outer] = next;
    const at = (node as { at?: Location }).at ?? outer;
    if (depth > MAX_SQL_DEPTH) refuse(`This chains more than ${MAX_SQL_DEPTH} operators. Split it into views.`, at);
    if (--budget < 0) refuse('This expression is too large. Split it into views.', at);
    for (const [name, child] of Object.entries(node)) {
      if (name !== 'at' && typeof child === 'object' && child !== null) {
        pending.push([child, Array.isArray(child) ? depth : depth + 1, at]);
      }
    }
  }
}

interface Failure {
  readonly location: { readonly start: { readonly offset: number } };
  readonly expected: readonly { readonly type: string; readonly text?: string; readonly description?: string }[];
}

function explain({ location, expected }: Failure, source: SqlText): SqlError {
  const start = location.start.offset;
  const [found = ''] = /^(?:[\p{L}\p{N}_]+|.)/su.exec(source.text.slice(start, start + 40)) ?? [];
  const words = new Set(
    expected.flatMap(({ type, text, description }) => {
      if (type === 'end') return ['the end'];
      if (description === 'a word') return [];
      return description ?? (text === undefined ? [] : /^\w/.test(text) ? text.toUpperCase() : `"${text}"`);
    }),
  );
  const keywords = [...words].filter((word) => /^[A-Z]/.test(word));
  const choices = [...[...words].filter((word) => !keywords.includes(word)), ...keywords];
  const isWord = /^[a-z]{2}/i.test(found);
  // A misspelt keyword is often taken for an alias, so that the parser stops at the word after it.
  const previous = /([a-z]{3,})\s+$/i.exec(source.text.slice(Math.max(0, start - 40), start))?.[1];
  const hint =
    (isWord && suggestion(found, keywords)) ||
    (isWord && words.has('a name') ? ` If it is a name, write \`${found}\`.` : '') ||
    (previous && !keywords.includes(previous.toUpperCase()) ? suggestion(previous, keywords) : '');
  const unexpected = found ? JSON.stringify(found) : 'end of the text';
  return new SqlError(`Unexpected ${unexpected}.${expectation(choices)}${hint}`, {
    source,
    start,
    end: start + found.length,
  });
}

function expectation(choices: readonly string[]): string {
  if (choices.length <= 1) return choices.length === 0 ? '' : ` Expected ${choices[0]}.`;
  if (choices.length > 8) return ` Expected ${choices.slice(0, 7).join(', ')} or another keyword.`;
  return ` Expected ${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}.`;
}
