import type { Connection, ConnectionOptions, FieldPacket, ResultSetHeader } from 'mysql2/promise';
import { setField } from '../../codec/storable.js';
import { ConfigurationError } from '../../errors.js';
import { bufferOf } from '../../formats/payload.js';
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

const BIGINT_TYPE = 8;

// The server's error numbers.
const BAD_FIELD = 1054;
/** By SQLSTATE: bad data, a constraint, a trigger's SIGNAL. */
const STATE_OF_BAD_ROW = /^(22|23|45)/;
/** Those with no SQLSTATE of their own: a column's name, truncation, a missing default, a character set, a check. */
const FAULTS_OF_ROW = [1110, 1166, 1265, 1267, 1300, 1364, 1366, 1526, 1906, 3105, 3819, 3854, 3988];
/** Credentials and privileges, a missing database, table or routine, syntax, the count of parameters. */
const FAULTS_OF_SETUP = [1044, 1045, 1046, 1049, 1064, 1103, 1136, 1142, 1143, 1146, 1210, 1305, 1698];

/** Strict mode refuses a value that would be cut short. The timeouts end the transaction of a frozen client. */
const SESSION_SETTINGS = `SET SESSION
  sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES'),
  time_zone = '+00:00',
  wait_timeout = ${STALL_LIMIT_SECONDS},
  net_read_timeout = ${STALL_LIMIT_SECONDS},
  innodb_lock_wait_timeout = ${2 * STALL_LIMIT_SECONDS}`;

export const MYSQL: Dialect = {
  kind: 'mysql',
  title: 'MySQL',
  schemes: ['mysql', 'mariadb'],
  exampleUrl: 'mysql://host:3306/database',
  quote: (name) => `\`${name.replaceAll('`', '``')}\``,
  marker: () => '?',
  instant: (text) => text.replace(/Z$/, ''),
  onConflict: (key, others) =>
    `ON DUPLICATE KEY UPDATE ${(others.length > 0 ? others : key).map((name) => `${name} = VALUES(${name})`)}`,
  connect,
};

async function connect({ url, username, password }: ServerAddress): Promise<Session> {
  const { default: mysql } = await import('mysql2/promise').catch(missingPeer('mysql2', 'The MySQL connector'));
  const connection = await mysql
    .createConnection({
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: Number(url.port || 3306),
      database: decodeURIComponent(url.pathname.slice(1)) || undefined,
      user: username ?? url.searchParams.get('user') ?? undefined,
      password: password ?? url.searchParams.get('password') ?? undefined,
      ssl: tlsOf(url.searchParams),
      connectTimeout: CONNECT_TIMEOUT_MS,
      timezone: 'Z',
      dateStrings: true,
      supportBigNumbers: true,
      // Each size of batch is a statement of its own, and the server limits how many all its clients may keep.
      maxPreparedStatements: 32,
      flags: ['-LOCAL_FILES'],
    })
    .catch((thrown) => Promise.reject(explain(thrown)));
  // A connection that breaks between statements fails the next one.
  connection.on('error', () => {});
  const session = new MysqlSession(connection);
  await session.run(SESSION_SETTINGS).catch((thrown) => {
    session.close();
    throw thrown;
  });
  return session;
}

/** Reads the spellings of the JDBC drivers and the command-line client. Only REQUIRED trusts any certificate. */
function tlsOf(parameters: URLSearchParams): ConnectionOptions['ssl'] {
  const name = [...parameters.keys()].find((key) => /^(ssl-?mode|ssl|usessl)$/i.test(key));
  const mode = name === undefined ? 'disabled' : (parameters.get(name) ?? '').toLowerCase();
  if (['disabled', 'disable', 'preferred', 'false'].includes(mode)) return undefined;
  return { rejectUnauthorized: mode !== 'required', verifyIdentity: mode !== 'required' && !/^verify.ca$/.test(mode) };
}

class MysqlSession implements Session {
  constructor(private readonly connection: Connection) {}

  async run(statement: Statement | string): Promise<TableRow[]> {
    const [rows, fields] = await this.send(statement);
    if (!Array.isArray(rows)) return [];
    for (const { name } of fields.filter(({ columnType }) => columnType === BIGINT_TYPE)) {
      for (const row of rows) if (typeof row[name] === 'string') setField(row, name, BigInt(row[name]));
    }
    return rows;
  }

  async prepareToWrite(progressTable: string, table: string | undefined): Promise<void> {
    if (!(await this.hasTransactionalTable(progressTable))) {
      await this.run(`CREATE TABLE IF NOT EXISTS ${quoteTable(MYSQL, progressTable)} (
        writer char(64) CHARACTER SET ascii PRIMARY KEY, label text CHARACTER SET utf8mb4 NOT NULL, epoch bigint NOT NULL
      ) ENGINE = InnoDB`);
    }
    if (table !== undefined) await this.hasTransactionalTable(table);
  }

  async claim({ table, writer, label, epoch }: Progress): Promise<boolean> {
    const name = quoteTable(MYSQL, table);
    await this.run('START TRANSACTION');
    await this.run({
      text: `INSERT INTO ${name} (writer, label, epoch) VALUES (?, ?, -1) ON DUPLICATE KEY UPDATE epoch = epoch`,
      values: [writer, label],
    });
    const [result] = await this.send({
      text: `UPDATE ${name} SET epoch = ? WHERE writer = ? AND epoch < ?`,
      values: [epoch, writer, epoch],
    });
    return (result as ResultSetHeader).affectedRows > 0;
  }

  close(): void {
    this.connection.destroy();
  }

  /** Whether the table exists. One whose engine cannot roll back is refused. */
  private async hasTransactionalTable(table: string): Promise<boolean> {
    const [name = '', schema = null] = table.split('.').reverse();
    const [found] = await this.run({
      text: `SELECT t.engine AS engine, e.transactions AS transactions
             FROM information_schema.tables t LEFT JOIN information_schema.engines e ON e.engine = t.engine
             WHERE t.table_name = ? AND t.table_schema = COALESCE(?, DATABASE())`,
      values: [name, schema],
    });
    if (found?.transactions !== 'NO') return found !== undefined;
    throw new ConfigurationError(
      `The MySQL table ${table} uses the ${found.engine} engine, which has no transactions, so rows could be written ` +
        `twice. Run: ALTER TABLE ${quoteTable(MYSQL, table)} ENGINE = InnoDB`,
    );
  }

  private async send(statement: Statement | string): Promise<[unknown, FieldPacket[]]> {
    const timeout = REPLY_TIMEOUT_MS;
    try {
      // The server binds the values. Escaping them here would depend on its sql_mode.
      return await (typeof statement === 'string'
        ? this.connection.query({ sql: statement, timeout })
        : this.connection.execute({ sql: statement.text, timeout }, statement.values.map(bind)));
    } catch (thrown) {
      throw explain(thrown);
    }
  }
}

function bind(cell: Cell): string | boolean | null | Date | Buffer {
  // Sent as a double, 0 would equal every text key that does not start with a digit.
  if (typeof cell === 'number') return String(cell);
  if (cell instanceof Uint8Array) return bufferOf(cell);
  return isJsonCell(cell) ? cell.json : cell;
}

function explain(thrown: unknown): unknown {
  const { errno = 0, sqlState = '', message } = thrown as { errno?: number; sqlState?: string; message: string };
  if (errno === BAD_FIELD) return new UnknownColumnError(`MySQL refused the row: ${message}`);
  if (STATE_OF_BAD_ROW.test(sqlState) || FAULTS_OF_ROW.includes(errno)) {
    return new RefusedRowError(`MySQL refused the row: ${message}`);
  }
  if (!FAULTS_OF_SETUP.includes(errno)) return thrown;
  return new ConfigurationError(
    `MySQL refused the request: ${message}. Check the connector's settings, the table and the user's privileges.`,
  );
}
