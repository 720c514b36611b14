import type { Plan } from '../plan/plan.js';
import type { JobView } from '../runtime/coordinator-table.js';

/** The sum of every task's counters. `in` counts only what the sources read, and not what crosses a shuffle. */
export function totalsOf(plan: Plan, view: JobView): Map<string, number> {
  const sourceIds = new Set(plan.stages.filter(({ kind }) => kind === 'source').map(({ id }) => id));
  const totals = new Map<string, number>();
  for (const [task, { counters }] of view.rows) {
    const isSource = sourceIds.has(task.slice(0, task.indexOf('/')));
    for (const [counter, amount] of counters) {
      if (counter !== 'in' || isSource) totals.set(counter, (totals.get(counter) ?? 0) + amount);
    }
  }
  return totals;
}
