import type { OperatorNode } from '../../src/plan/graph.js';
import type { Plan } from '../../src/plan/plan.js';
import { OPERATIONS, type Operation } from './climates.js';

/** What a job may have in it, and how its plan shows each. */
const SUBJECTS = {
  all: () => true,
  joins: (_, operators) => operators.some(({ type, signature }) => /join/.test(type) || / with key /.test(signature)),
  sessions: (_, operators) => operators.some(({ type, signature }) => /session/i.test(`${type} ${signature}`)),
  SQL: ({ name }) => name === 'sql',
} satisfies Record<string, (plan: Plan, operators: readonly OperatorNode[]) => boolean>;

export type Subject = keyof typeof SUBJECTS;

/** What one history that passed had in it. */
export interface Census {
  readonly operations: ReadonlySet<Operation>;
  readonly subjects: readonly Subject[];
}

/** How many histories had an operation, or `all` of them, by subject. */
export type Tallies = Record<Operation | 'all', Record<Subject, number>>;

export function subjectsOf(plan: Plan): Subject[] {
  const operators = plan.stages.flatMap(({ node }) => (node.kind === 'operator' ? node : []));
  return (Object.keys(SUBJECTS) as Subject[]).filter((subject) => SUBJECTS[subject](plan, operators));
}

export function emptyTallies(): Tallies {
  const zeros = () => Object.fromEntries(Object.keys(SUBJECTS).map((subject) => [subject, 0]));
  return Object.fromEntries(['all', ...OPERATIONS].map((operation) => [operation, zeros()])) as Tallies;
}

export function addTo(tallies: Tallies, { operations, subjects }: Census): void {
  for (const operation of ['all', ...operations] as const)
    for (const subject of subjects) tallies[operation][subject]++;
}

export function tallyLines(tallies: Tallies): string[] {
  const line = (name: string, cells: readonly unknown[]): string =>
    name.padEnd(16) + cells.map((cell) => String(cell).padStart(10)).join('');
  const rows = Object.entries(tallies).map(([operation, counts]) => line(operation, Object.values(counts)));
  return [line('Histories', Object.keys(SUBJECTS)), ...rows];
}
