import { BOOLEAN } from '../types/sql-type.js';
import type { Value } from '../types/value.js';
import { type BuiltIn, type BuiltIns, never, takes } from './signature.js';

function connective(name: 'AND' | 'OR', summary: string): BuiltIn {
  const check = takes('boolean boolean*', BOOLEAN);
  return {
    usage: `condition ${name} condition`,
    summary,
    check: (args) => check(args.flatMap((arg) => (arg.kind === 'call' && arg.name === name ? arg.args : [arg]))),
  };
}

function truthTests(word: string, wanted: boolean): BuiltIns {
  const test = { usage: `condition IS [NOT] ${word}`, check: takes('boolean', BOOLEAN), nullable: never };
  return {
    [`IS ${word}`]: { ...test, summary: 'Never NULL.', takesNull: true, run: (value: Value) => value === wanted },
    [`IS NOT ${word}`]: { ...test, takesNull: true, run: (value: Value) => value !== wanted },
  };
}

export const LOGIC: BuiltIns = {
  AND: connective('AND', 'FALSE if either is FALSE, and otherwise NULL if either is NULL.'),
  OR: connective('OR', 'TRUE if either is TRUE, and otherwise NULL if either is NULL.'),
  NOT: {
    usage: 'NOT condition',
    summary: 'The opposite.',
    check: takes('boolean', BOOLEAN),
    run: (value: boolean) => !value,
  },
  ...truthTests('TRUE', true),
  ...truthTests('FALSE', false),
};
