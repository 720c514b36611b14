import type { Expression, Name } from '../ast.js';
import { SqlError } from '../sql-error.js';

/** The expressions directly inside one, but not those of a subquery. */
function childrenOf(node: Expression): readonly Expression[] {
  switch (node.kind) {
    case 'call': {
      const { partitionBy = [], orderBy = [] } = node.over ?? {};
      return [
        ...node.args,
        ...(node.filter ? [node.filter] : []),
        ...partitionBy,
        ...orderBy.map((item) => item.expression),
      ];
    }
    case 'cast':
      return [node.operand];
    case 'field':
      return [node.row];
    case 'subquery':
      return node.operands;
    default:
      return [];
  }
}

/** The outermost nodes that pass a test. */
export function findAll<Found extends Expression>(
  nodes: readonly Expression[],
  test: (node: Expression) => node is Found,
): Found[];
export function findAll(nodes: readonly Expression[], test: (node: Expression) => boolean): Expression[];
export function findAll(nodes: readonly Expression[], test: (node: Expression) => boolean): Expression[] {
  return nodes.flatMap((node) => (test(node) ? [node] : findAll(childrenOf(node), test)));
}

export function contains(node: Expression, test: (node: Expression) => boolean): boolean {
  return test(node) || childrenOf(node).some((child) => contains(child, test));
}

export function hasSubquery(node: Expression): boolean {
  return contains(node, ({ kind }) => kind === 'subquery');
}

export function termsOf(condition: Expression | undefined): Expression[] {
  if (!condition) return [];
  return condition.kind === 'call' && condition.name === 'AND' ? condition.args.flatMap(termsOf) : [condition];
}

export function refuseRepeats(names: readonly Name[], what: string): void {
  const seen = new Set<string>();
  for (const { text, at } of names) {
    if (seen.has(text)) throw new SqlError(`The ${what} ${text} appears twice. Rename or remove one.`, at);
    seen.add(text);
  }
}
