import { ConfigurationError } from '../../errors.js';
import { bufferOf } from '../../formats/payload.js';
import type { ConnectorContext } from '../../plan/connector.js';
import { type Delivery, type Rejection, rowId, type SinkWriter } from '../../plan/sink.js';
import { toBatches } from '../shared/batches.js';
import type { Cells } from '../shared/cells.js';
import { Fence } from '../shared/fence.js';
import { KeptConnection } from '../shared/kept-connection.js';
import { type Indexed, RefusedRowError, writeAroundRefusals } from '../shared/refusals.js';
import { resolveServer, type ServerOptions } from '../shared/server.js';
import { CLICKHOUSE, ClickHouseSession } from './session.js';

/** Well under the size at which the server cuts an insert into blocks, which succeed one by one. */
const INSERT_LIMITS = { count: 100_000, bytes: { max: 32 * 2 ** 20, of: ({ row }: Indexed<Buffer>) => row.length } };

/** A version is the commit's milliseconds followed by six digits for the row's place in it. */
const VERSIONS_PER_MS = 1_000_000n;

export interface WriterSettings extends ServerOptions {
  readonly table: string;
  readonly idColumn?: string;
  readonly versionColumn?: string;
  /** The columns that the job names itself, so that an unknown one is the job's fault and not a record's. */
  readonly fixedColumns: readonly string[];
}

/**
 * ClickHouse has no transactions, so a repeat is made harmless instead: by an id or version that the table's engine
 * merges on, and by a token for each insert. The fence stops the repeats that come after a delivery was written.
 */
export class ClickHouseWriter implements SinkWriter<Cells> {
  private readonly connection: KeptConnection<ClickHouseSession>;
  private readonly fence: Fence;

  constructor(
    private readonly settings: WriterSettings,
    private readonly context: ConnectorContext,
  ) {
    this.fence = new Fence(context);
    this.connection = new KeptConnection(async () =>
      ClickHouseSession.open(await resolveServer(CLICKHOUSE, settings, context.awsEndpoint), settings.table),
    );
  }

  async write(delivery: Delivery<Cells>): Promise<void> {
    if (!(await this.fence.admits(delivery))) return;
    const rejections = await this.connection.use((session) => this.insert(session, delivery));
    if (rejections.length > 0) await delivery.reject(rejections);
    await this.fence.shutOutRepeats(delivery);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private async insert(session: ClickHouseSession, delivery: Delivery<Cells>): Promise<Rejection[]> {
    this.checkTable(session);
    let rejections: Rejection[] = [];
    const lines = delivery.rows.flatMap((cells, index) => {
      try {
        return { index, row: lineOf(session, { ...cells, ...this.stampsOf(delivery, index) }) };
      } catch (thrown) {
        if (!(thrown instanceof RefusedRowError)) throw thrown;
        rejections.push({ index, reason: thrown.message });
        return [];
      }
    });
    for (const batch of toBatches(lines, INSERT_LIMITS)) {
      const refused = await writeAroundRefusals(batch, (part) => {
        const token = `${this.context.name}/${rowId(delivery, part[0]?.index ?? 0)}+${part.length}`;
        return session.insert(Buffer.concat(part.map(({ row }) => row)), token);
      });
      rejections = rejections.concat(refused);
    }
    return rejections;
  }

  private stampsOf(delivery: Delivery<Cells>, index: number): Cells {
    const { idColumn, versionColumn } = this.settings;
    return {
      ...(idColumn && { [idColumn]: rowId(delivery, index) }),
      ...(versionColumn && { [versionColumn]: `${BigInt(delivery.committedAtMs) * VERSIONS_PER_MS + BigInt(index)}` }),
    };
  }

  private checkTable({ types, engine }: ClickHouseSession): void {
    const { table, fixedColumns, versionColumn } = this.settings;
    const missing = fixedColumns.find((name) => !types.has(name));
    if (missing !== undefined) {
      throw new ConfigurationError(
        `The ClickHouse table ${table} has no column ${missing}. Add it, or correct the job.`,
      );
    }
    if (versionColumn === undefined) return;
    if (types.get(versionColumn) === 'UInt64' && /Replacing|Distributed/.test(engine)) return;
    throw new ConfigurationError(
      `The ClickHouse table ${table} is a ${engine} whose ${versionColumn} is ${types.get(versionColumn)}, so it would ` +
        `not keep only the latest row of each key. Make ${versionColumn} a UInt64, and the engine ` +
        `ReplacingMergeTree(${versionColumn}) ORDER BY the key.`,
    );
  }
}

/** A null for a column that cannot hold one is left out, which gives the column its default. */
function lineOf({ fields, types }: ClickHouseSession, cells: Cells): Buffer {
  const parts: (string | Buffer)[] = [];
  for (const [name, cell] of Object.entries(cells)) {
    const write = fields.get(name);
    if (!write) throw new RefusedRowError(`The ClickHouse table has no column ${name}.`);
    if (cell === null && !types.get(name)?.includes('Nullable(')) continue;
    parts.push(`${parts.length > 0 ? ',' : ''}${JSON.stringify(name)}:`, cell === null ? 'null' : write(cell));
  }
  if (parts.every((part) => typeof part === 'string')) return Buffer.from(`{${parts.join('')}}\n`);
  return Buffer.concat(['{', ...parts, '}\n'].map(bufferOf));
}
