import { setTimeout as sleep } from 'node:timers/promises';
import { encodeKey } from '../../codec/key.js';
import { BadRecordError, ConfigurationError, messageOf } from '../../errors.js';
import type { Operator } from '../../operators/operator.js';
import { LookupJoin, type RowFinder } from '../../operators/sql/lookup-join.js';
import type { OperatorNode } from '../../plan/graph.js';
import type { Position, Source } from '../../plan/source.js';
import type { Lookup, TableRow } from '../../plan/table-connector.js';
import { MemoryStore } from '../../state/memory-store.js';
import { compileProjection } from '../expressions/compile.js';
import type { Environment } from '../expressions/environment.js';
import { rowReader, rowWriter } from '../types/boundary.js';
import type { Annotations } from './annotations.js';
import { rulesOf } from './compiled.js';
import { type Connectors, connectorAt } from './connectors.js';
import { isChange } from './inputs.js';
import type { Operation } from './steps.js';

type LookupOperation = Operation & { kind: 'lookup-join' };
type Finder = RowFinder<TableRow>;

const READ_SIZE = 10_000;
const RETRY_READ_MS = 5;

/** The parts of a lookup join's node that depend on its table. */
export function lookupParts(
  operation: LookupOperation,
  key: readonly number[],
  connectors: Connectors,
  environment: Environment,
): Pick<OperatorNode, 'lookups' | 'create'> & Annotations {
  const { table, keyFields } = operation;
  const connector = operation.connector === undefined ? undefined : connectorAt(operation.connector, connectors);
  const lookup = connector?.lookup?.(
    table,
    keyFields.map(({ name }) => name),
  );
  const source = lookup ? undefined : (connector?.lookupSource?.(table) ?? connector?.source?.(table).source);
  let finder = lookup ? lookupFinder(lookup, operation) : source && sourceFinder(source, operation, environment);
  const description = (lookup ?? source)?.description;
  const unbound = `The table '${table.name}' has no connector. Give it one, or run with --input ${table.name}=FILE.`;
  return {
    lookups: description && [description],
    lookupTable: {
      name: table.name,
      columns: table.columns,
      isBound: finder !== undefined,
      bind(bound) {
        finder = sourceFinder(bound, operation, environment);
      },
    },
    create(): Operator {
      if (!finder) throw new ConfigurationError(unbound);
      const read = rowReader(operation.read, environment.timeZone);
      const project = compileProjection(operation.projection, environment);
      const rules = rulesOf(operation.matching, environment);
      return new LookupJoin(rules, key, finder, (found, clock) => project(read(found), clock));
    },
  };
}

function lookupFinder(lookup: Lookup, { keyFields }: LookupOperation): Finder {
  const write = rowWriter(keyFields);
  return { find: (keys) => lookup.find(keys.map((key) => write(key))), close: async () => lookup.close?.() };
}

/** Reads a source to its end on first use, and answers from memory. */
function sourceFinder(
  source: Source<unknown>,
  { table, keyFields }: LookupOperation,
  { timeZone }: Environment,
): Finder {
  const keyOf = rowReader(keyFields, timeZone);
  let index: Promise<Map<string, TableRow[]>> | undefined;
  const load = async (): Promise<Map<string, TableRow[]>> => {
    const rows = new Map<string, TableRow[]>();
    await readAll(source, table.name, (row) => {
      if (isChange(row) && !table.columns.some(({ name }) => name === 'op')) {
        throw new BadRecordError(
          'It is a change, where a lookup needs plain rows. Join the table AS OF an event time.',
        );
      }
      const key = encodeKey(keyOf(row));
      if (!rows.get(key)?.push(row)) rows.set(key, [row]);
    });
    return rows;
  };
  return {
    readWhole() {
      index ??= load().catch((error) => {
        index = undefined;
        throw error;
      });
      return index;
    },
  };
}

async function readAll(source: Source<unknown>, name: string, take: (row: TableRow) => void): Promise<void> {
  const ledger = { store: new MemoryStore(), partition: name };
  const reader = await source.openReader({ job: name, instance: name, name, ledger });
  try {
    for (const { id } of await reader.partitions()) {
      let cursor: Position | undefined;
      while ((await reader.probe(id, cursor)) !== 'ended') {
        const records = await reader.read(id, cursor, READ_SIZE);
        if (records.length === 0) await sleep(RETRY_READ_MS);
        await source.prepare?.(records);
        for (const record of records.flatMap((each) => source.unpack?.(each) ?? [each])) {
          try {
            source.decode(record, (row) => take(row as TableRow));
          } catch (error) {
            const problem = `Record ${record.position} of the lookup table '${name}' cannot be read: ${messageOf(error)}`;
            throw new ConfigurationError(problem, { cause: error });
          }
        }
        cursor = records.at(-1)?.position ?? cursor;
      }
    }
  } finally {
    await reader.close?.();
  }
}
