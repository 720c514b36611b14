import { isUtf8 } from 'node:buffer';
import { ConfigurationError } from '../../errors.js';
import type { Payload } from '../../formats/format.js';
import { bufferOf } from '../../formats/payload.js';
import type { ConnectorContext } from '../../plan/connector.js';
import type { Delivery, Rejection, SinkWriter } from '../../plan/sink.js';
import { forEachConcurrently, toBatches } from '../shared/batches.js';
import { Fence } from '../shared/fence.js';
import { HttpConnection, type HttpRequest } from '../shared/http.js';
import { KeptConnection } from '../shared/kept-connection.js';
import { resolveServer, type ServerKind, type ServerOptions } from '../shared/server.js';

export const HBASE: ServerKind = {
  kind: 'hbase',
  title: 'HBase',
  schemes: ['http', 'https'],
  exampleUrl: 'http://rest-gateway:8080',
};

const PUT_LIMITS = { count: 1000, bytes: { max: 4 * 2 ** 20, of: (json: string) => json.length } };

export type HBaseCell = readonly [family: string, qualifier: string, value: Payload];

/** A committed row. One with no cells is a delete. */
export interface HBaseRow {
  readonly key: Payload;
  readonly cells?: readonly HBaseCell[];
}

export interface WriterSettings extends ServerOptions {
  readonly table: string;
  /** The columns that a SQL table declares. A delete then spares the row's other columns. */
  readonly declaredColumns?: readonly (readonly [family: string, qualifier: string])[];
}

/** All that one delivery does to one row: perhaps a delete, and then the cells put since, by column. */
interface Mutation {
  readonly key: Buffer;
  deleted: boolean;
  readonly cells: Map<string, Payload>;
}

interface Gateway {
  readonly http: HttpConnection;
  readonly families: readonly string[];
  close(): void;
}

/**
 * Stamps each cell with its commit's time, so a repeat changes nothing and a stale put stays hidden. A delete is stamped
 * a millisecond earlier: it covers every earlier commit, but not what its own commit puts after it.
 */
export class HBaseWriter implements SinkWriter<HBaseRow> {
  private readonly connection = new KeptConnection(() => this.connect());
  private readonly fence: Fence;
  private readonly tablePath: string;

  constructor(
    private readonly settings: WriterSettings,
    private readonly context: ConnectorContext,
  ) {
    this.fence = new Fence(context);
    this.tablePath = `/${settings.table}`;
  }

  async write(delivery: Delivery<HBaseRow>): Promise<void> {
    const { rows, committedAtMs } = delivery;
    if (!(await this.fence.admits(delivery))) return;
    if (rows.some(({ cells }) => !cells)) await this.fence.shutOutEarlier(delivery);
    const rejections = await this.connection.use(async (gateway) => {
      const { mutations, refused } = fold(rows, gateway.families);
      const puts = mutations.filter(({ cells }) => cells.size > 0).map((mutation) => rowJson(mutation, committedAtMs));
      for (const batch of toBatches(puts, PUT_LIMITS)) await this.send(gateway.http, this.putRequest(batch));
      await forEachConcurrently(
        mutations.filter(({ deleted }) => deleted),
        async ({ key }) => void (await this.send(gateway.http, this.deleteRequest(gateway, key, committedAtMs - 1))),
      );
      return refused;
    });
    if (rejections.length > 0) await delivery.reject(rejections);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private async connect(): Promise<Gateway> {
    const { table, declaredColumns = [] } = this.settings;
    const http = new HttpConnection(HBASE.title, await resolveServer(HBASE, this.settings, this.context.awsEndpoint));
    try {
      const headers = { accept: 'application/json' };
      const schema = JSON.parse(await this.send(http, { method: 'GET', path: `${this.tablePath}/schema`, headers }));
      const families = (schema.ColumnSchema as { name: string }[]).map(({ name }) => name);
      const [missing] = declaredColumns.find(([family]) => !families.includes(family)) ?? [];
      if (missing === undefined) return { http, families, close: () => http.close() };
      throw new ConfigurationError(
        `The HBase table ${table} has no column family ${missing}. Add it, or correct the job.`,
      );
    } catch (thrown) {
      http.close();
      throw thrown;
    }
  }

  private putRequest(rows: readonly string[]): HttpRequest {
    // The path must name a row, which the keys in the body override.
    const headers = { 'content-type': 'application/json' };
    return { method: 'PUT', path: `${this.tablePath}/batch`, headers, body: `{"Row":[${rows}]}` };
  }

  private deleteRequest({ families }: Gateway, key: Buffer, timestamp: number): HttpRequest {
    const columns = this.settings.declaredColumns?.map((column) => column.join(':')) ?? families;
    // In a path the gateway reads only UTF-8, and takes a final * for a wildcard. Newer ones also take base64.
    const plain = isUtf8(key) && !key.toString().endsWith('*');
    const spell = plain ? escapeEveryByte : (bytes: Buffer): string => bytes.toString('base64url');
    return {
      method: 'DELETE',
      path: `${this.tablePath}/${spell(key)}/${columns.map((column) => spell(Buffer.from(column)))}/${timestamp}`,
      headers: plain ? {} : { encoding: 'b64' },
    };
  }

  private async send(http: HttpConnection, request: HttpRequest): Promise<string> {
    const reply = await http.send(request);
    if (reply.status === 404) throw http.misconfigured(reply, `that the table ${this.settings.table} exists`);
    if (reply.status !== 200) throw http.unexpected(reply);
    return reply.text;
  }
}

function fold(rows: readonly HBaseRow[], families: readonly string[]): { mutations: Mutation[]; refused: Rejection[] } {
  const byKey = new Map<string, Mutation>();
  const refused: Rejection[] = [];
  for (const [index, { key: payload, cells }] of rows.entries()) {
    const [unknown] = cells?.find(([family]) => !families.includes(family)) ?? [];
    if (unknown !== undefined) {
      refused.push({ index, reason: `The HBase table has no column family ${unknown}.` });
      continue;
    }
    const key = bufferOf(payload);
    const mutation = byKey.get(key.toString('latin1')) ?? { key, deleted: false, cells: new Map() };
    byKey.set(key.toString('latin1'), mutation);
    if (!cells) {
      mutation.deleted = true;
      mutation.cells.clear();
    }
    for (const [family, qualifier, value] of cells ?? []) mutation.cells.set(`${family}:${qualifier}`, value);
  }
  return { mutations: [...byKey.values()], refused };
}

function rowJson({ key, cells }: Mutation, timestamp: number): string {
  const base64 = (payload: Payload): string => bufferOf(payload).toString('base64');
  const Cell = Array.from(cells, ([column, value]) => ({ column: base64(column), timestamp, $: base64(value) }));
  return JSON.stringify({ key: base64(key), Cell });
}

/** Letters too, so that a row named `schema` or `scanner` is not taken for that resource. */
function escapeEveryByte(bytes: Buffer): string {
  return bytes.toString('hex').toUpperCase().replace(/../g, '%$&');
}
