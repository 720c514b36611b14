import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { HttpConnection, type HttpReply } from '../shared/http.js';
import { RefusedRowError } from '../shared/refusals.js';
import type { ServerAddress, ServerKind } from '../shared/server.js';
import { type FieldWriter, fieldWriter } from './fields.js';

export const CLICKHOUSE: ServerKind = {
  kind: 'clickhouse',
  title: 'ClickHouse',
  schemes: ['http', 'https', 'clickhouse', 'ch'],
  exampleUrl: 'http://host:8123/database',
};

/** The server's error codes for values that do not parse, do not fit or break a constraint. */
const FAULTS_OF_ROW = [
  6, 25, 26, 27, 38, 41, 53, 69, 70, 72, 117, 128, 130, 131, 349, 376, 407, 467, 469, 675, 676, 691,
];
/** Its codes for a missing column, table or database, a read-only user, and credentials or rights. */
const FAULTS_OF_SETUP = [16, 60, 62, 81, 164, 192, 193, 194, 195, 497, 516];

/** What an insert asks for, from a server that has the setting. */
const INSERT_SETTINGS = { insert_deduplicate: '1', insert_distributed_sync: '1', wait_for_async_insert: '1' };
const TOKEN_SETTING = 'insert_deduplication_token';

/** A connection, and what it has learned of the table. */
export class ClickHouseSession {
  readonly fields = new Map<string, FieldWriter>();
  readonly types = new Map<string, string>();
  engine = '';
  private settings: readonly string[] = [];

  private constructor(
    private readonly http: HttpConnection,
    private readonly database: string | undefined,
    private readonly quotedTable: string,
  ) {}

  /** `table` may start with its database and a dot. */
  static async open(address: ServerAddress, table: string): Promise<ClickHouseSession> {
    const { url, username = address.password === undefined ? undefined : 'default' } = address;
    const [name = '', database = decodeURIComponent(url.pathname.slice(1)) || undefined] = table.split('.').reverse();
    const secure = url.protocol === 'https:' || url.searchParams.get('ssl') === 'true';
    const port = url.port || url.protocol.startsWith('http') ? '' : `:${secure ? 8443 : 8123}`;
    const origin = new URL(`${secure ? 'https' : 'http'}://${url.host}${port}`);
    const http = new HttpConnection(CLICKHOUSE.title, { ...address, username, url: origin });
    const session = new ClickHouseSession(http, database, quote(name, '`'));
    await session.learnTable(name).catch((thrown) => {
      session.close();
      throw thrown;
    });
    return session;
  }

  /** Inserts JSON lines as one block. A server that knows tokens drops a second block with the same one. */
  async insert(lines: Buffer, token: string): Promise<void> {
    const wanted = Object.entries({ ...INSERT_SETTINGS, [TOKEN_SETTING]: token });
    const settings = Object.fromEntries(wanted.filter(([name]) => this.settings.includes(name)));
    const reply = await this.http.send({
      method: 'POST',
      path: this.pathOf({ ...settings, query: `INSERT INTO ${this.quotedTable} FORMAT JSONEachRow` }),
      // Plain text that was cut off between two lines would pass for a whole insert.
      headers: { 'content-encoding': 'gzip' },
      body: await promisify(gzip)(lines, { level: 1 }),
    });
    if (reply.status === 200) return;
    if (FAULTS_OF_ROW.includes(codeOf(reply)) || /Unknown element .* for (type )?enum/i.test(reply.text)) {
      throw new RefusedRowError(this.http.quote(reply));
    }
    throw this.explain(reply);
  }

  close(): void {
    this.http.close();
  }

  private async learnTable(name: string): Promise<void> {
    const names = [...Object.keys(INSERT_SETTINGS), TOKEN_SETTING].map((setting) => quote(setting, "'"));
    const [columns, [table], settings] = await Promise.all([
      this.select(`DESCRIBE TABLE ${this.quotedTable}`),
      this.select(`SELECT engine FROM system.tables WHERE database = currentDatabase() AND name = ${quote(name, "'")}`),
      this.select(`SELECT name FROM system.settings WHERE name IN (${names})`),
    ]);
    for (const { name: column = '', type = '', default_type: computed = '' } of columns) {
      if (computed === 'MATERIALIZED' || computed === 'ALIAS') continue;
      this.fields.set(column, fieldWriter(column, type));
      this.types.set(column, type);
    }
    this.engine = table?.engine ?? '';
    this.settings = settings.flatMap((setting) => setting.name ?? []);
  }

  private async select(query: string): Promise<Record<string, string>[]> {
    const reply = await this.http.send({ method: 'POST', path: this.pathOf({}), body: `${query} FORMAT JSON` });
    if (reply.status !== 200) throw this.explain(reply);
    return JSON.parse(reply.text).data;
  }

  private pathOf(parameters: Readonly<Record<string, string>>): string {
    const all = Object.entries({ ...(this.database && { database: this.database }), ...parameters });
    return `/?${all.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join('&')}`;
  }

  private explain(reply: HttpReply): Error {
    if (FAULTS_OF_SETUP.includes(codeOf(reply))) return this.http.misconfigured(reply, 'the table and the credentials');
    return Number.isNaN(codeOf(reply)) ? this.http.unexpected(reply) : new Error(this.http.quote(reply));
  }
}

function codeOf({ text }: HttpReply): number {
  return Number(/Code: (\d+)/.exec(text)?.[1]);
}

function quote(text: string, mark: '`' | "'"): string {
  return mark + text.replaceAll('\\', '\\\\').replaceAll(mark, `\\${mark}`) + mark;
}
