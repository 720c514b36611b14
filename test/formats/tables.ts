import type { TableDefinition } from '../../src/plan/table-connector.js';

/** A table with these columns, by name and type. */
export function table(
  columns: Record<string, string>,
  options: Record<string, string>,
  rest: Partial<TableDefinition> = {},
): TableDefinition {
  const declared = Object.entries(columns).map(([name, type]) => ({ name, type }));
  return { name: 't', columns: declared, metadata: [], primaryKey: [], partitionedBy: [], options, ...rest };
}
