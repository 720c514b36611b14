import type { Client, CustomTypesConfig } from 'pg';
import { ConfigurationError } from '../../errors.js';
import { ExactNumber } from '../../formats/format.js';
import { parseJsonExactly } from '../../formats/json-parse.js';
import { stringifyJson } from '../../formats/json-stringify.js';
import type { TableRow } from '../../plan/table-connector.js';
import { type Cell, isJsonCell } from '../shared/cells.js';
import { missingPeer } from '../shared/peer.js';
import { RefusedRowError } from '../shared/refusals.js';
import { CONNECT_TIMEOUT_MS, REPLY_TIMEOUT_MS, type ServerAddress } from '../shared/server.js';
import { type Dialect, quoteTable } from '../sql-database/dialect.js';
import {
  type Progress,
  type Session,
  STALL_LIMIT_SECONDS,
  type Statement,
  UnknownColumnError,
} from '../sql-database/session.js';

// SQLSTATE codes.
const UNDEFINED_COLUMN = '42703';
const LOCK_NOT_AVAILABLE = '55P03';
/** Bad data, a constraint, two changes to one row, a view's check, a value for a generated column, a size, a RAISE. */
const FAULT_OF_ROW = /^(22|23|21000|44000|428C9|54000|P0001)/;
/** Credentials, a missing database or schema, a name, privilege or syntax, the count of parameters. */
const FAULT_OF_SETUP = /^(28|3D|3F|42|0A|08P01)/;

/** By type id: DATE and TIMESTAMP, which pg would move to the local zone, and BIGINT and JSON, which keep every digit. */
const PARSERS: Readonly<Record<number, (text: string) => unknown>> = {
  1082: String,
  1114: String,
  20: (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text)),
  114: parseJsonExactly,
  3802: parseJsonExactly,
};

export const POSTGRES: Dialect = {
  kind: 'postgres',
  title: 'PostgreSQL',
  schemes: ['postgres', 'postgresql'],
  exampleUrl: 'postgres://host:5432/database',
  quote: (name) => `"${name.replaceAll('"', '""')}"`,
  marker: (position) => `$${position}`,
  instant: (text) => text,
  onConflict: (key, others) =>
    `ON CONFLICT (${key}) DO ` +
    (others.length > 0 ? `UPDATE SET ${others.map((name) => `${name} = EXCLUDED.${name}`)}` : 'NOTHING'),
  checkConstraintsAtOnce: 'SET CONSTRAINTS ALL IMMEDIATE',
  connect,
};

async function connect({ url, username, password }: ServerAddress, instantsAsText = false): Promise<Session> {
  const { default: pg } = await import('pg').catch(missingPeer('pg', 'The PostgreSQL connector'));
  const { searchParams } = url;
  if (username !== undefined) searchParams.set('user', username);
  if (password !== undefined) searchParams.set('password', password);
  const schema = searchParams.get('currentSchema');
  if (schema) searchParams.set('options', `-c search_path=${schema.replace(/[\\\s]/g, '\\$&')}`);
  const getTypeParser = (id: number): unknown =>
    instantsAsText && id === pg.types.builtins.TIMESTAMPTZ ? String : (PARSERS[id] ?? pg.types.getTypeParser(id));
  const client = new pg.Client({
    connectionString: url.href,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: REPLY_TIMEOUT_MS,
    types: { getTypeParser } as CustomTypesConfig,
  });
  // A connection that breaks between statements fails the next one.
  client.on('error', () => {});
  const session = new PostgresSession(client);
  await client.connect().catch((thrown) => {
    session.close();
    throw explain(thrown);
  });
  return session;
}

class PostgresSession implements Session {
  private applicationName: string | undefined;
  private arrayColumns: ReadonlySet<unknown> | undefined;

  constructor(private readonly client: Client) {}

  async run(statement: Statement | string): Promise<TableRow[]> {
    const query =
      typeof statement === 'string'
        ? { text: statement }
        : { text: statement.text, values: await this.bind(statement) };
    try {
      return (await this.client.query(query)).rows;
    } catch (thrown) {
      if ((thrown as { code?: string }).code === LOCK_NOT_AVAILABLE) await this.endStalledDeliveries();
      throw explain(thrown);
    }
  }

  async prepareToWrite(progressTable: string): Promise<void> {
    const name = quoteTable(POSTGRES, progressTable);
    // A role that may not create tables is refused even IF NOT EXISTS.
    const [existing] = await this.run({ text: 'SELECT to_regclass($1) AS id', values: [name] });
    if (existing?.id) return;
    await this.client
      .query(`CREATE TABLE ${name} (writer char(64) PRIMARY KEY, label text NOT NULL, epoch bigint NOT NULL)`)
      .catch((thrown) => {
        const createdMeanwhile = ['23505', '42P07', '42710'].includes(thrown.code);
        if (!createdMeanwhile) throw explain(thrown, `creating the progress table ${progressTable}`);
      });
  }

  async claim({ table, writer, label, epoch }: Progress): Promise<boolean> {
    // The server keeps only 63 characters of ASCII.
    this.applicationName = `headwater ${label}`.replace(/[^\w /.-]/g, '_').slice(0, 63);
    await this.run(
      `BEGIN ISOLATION LEVEL READ COMMITTED;
       SET LOCAL lock_timeout = '${STALL_LIMIT_SECONDS}s';
       SET LOCAL idle_in_transaction_session_timeout = '${STALL_LIMIT_SECONDS}s';
       SET LOCAL application_name = '${this.applicationName}'`,
    );
    const raised = await this.run({
      text: `INSERT INTO ${quoteTable(POSTGRES, table)} AS stored (writer, label, epoch) VALUES ($1, $2, $3)
             ON CONFLICT (writer) DO UPDATE SET epoch = EXCLUDED.epoch WHERE stored.epoch < EXCLUDED.epoch
             RETURNING epoch`,
      values: [writer, label, epoch],
    });
    return raised.length > 0;
  }

  close(): void {
    this.client.end().catch(() => {});
  }

  /** The server's idle timeout misses a client that froze halfway through sending a statement. */
  private async endStalledDeliveries(): Promise<void> {
    await this.client.query('ROLLBACK');
    await this.client.query(
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
       WHERE application_name = $1 AND usename = session_user AND datname = current_database()
         AND wait_event = 'ClientRead' AND state_change < now() - interval '${STALL_LIMIT_SECONDS} seconds'`,
      [this.applicationName],
    );
  }

  private async bind({ values, into }: Statement): Promise<unknown[]> {
    const arrayColumns = into && values.some(isJsonArray) ? await this.arrayColumnsOf(into.table) : undefined;
    return values.map((cell, position) => {
      if (cell instanceof Date) return cell.toISOString();
      if (!isJsonCell(cell)) return cell;
      const toArray = isJsonArray(cell) && (!into || arrayColumns?.has(into.columns[position % into.columns.length]));
      return toArray ? toElement(parseJsonExactly(cell.json)) : cell.json;
    });
  }

  /** An array is spelled one way for an array column, and as JSON for any other. */
  private async arrayColumnsOf(table: string): Promise<ReadonlySet<unknown>> {
    if (this.arrayColumns) return this.arrayColumns;
    const columns = await this.run({
      text: `SELECT attname FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
             WHERE attrelid = $1::regclass AND typcategory = 'A'`,
      values: [quoteTable(POSTGRES, table)],
    });
    this.arrayColumns = new Set(columns.map(({ attname }) => attname));
    return this.arrayColumns;
  }
}

function isJsonArray(cell: Cell): boolean {
  return isJsonCell(cell) && cell.json.startsWith('[');
}

function toElement(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toElement);
  if (value instanceof ExactNumber) return value.digits;
  return typeof value === 'object' && value !== null ? stringifyJson(value) : value;
}

function explain(thrown: unknown, doing = 'the request'): unknown {
  const { code = '', message, severity } = thrown as { code?: string; message: string; severity?: string };
  if (/password must be a/.test(message)) {
    return new ConfigurationError(
      "PostgreSQL asks for a password. Set the connector's password, or add it to the url.",
    );
  }
  if (severity === undefined) return thrown;
  if (code === UNDEFINED_COLUMN) return new UnknownColumnError(`PostgreSQL refused the row: ${message}`);
  if (FAULT_OF_ROW.test(code)) return new RefusedRowError(`PostgreSQL refused the row: ${message}`);
  const brokenConnection = code === '08P01' && severity !== 'ERROR';
  if (!FAULT_OF_SETUP.test(code) || brokenConnection) return thrown;
  return new ConfigurationError(
    `PostgreSQL refused ${doing}: ${message}. Check the connector's settings, the table and the role's privileges.`,
    { cause: thrown },
  );
}
