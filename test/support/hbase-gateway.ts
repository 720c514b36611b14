import { text } from 'node:stream/consumers';
import { type LoopbackServer, serveOnLoopback } from './aws-emulators.js';

interface Row {
  /** The newest version of each `family:qualifier`. */
  readonly cells: Map<string, { timestamp: number; value: Buffer }>;
  /** For a family or a column, the timestamp up to which it is deleted. */
  readonly markers: Map<string, number>;
}

/**
 * A protocol fake of HBase's REST gateway: a table's schema, puts of many rows, and deletes up to a timestamp. Like the
 * gateway, it reads a path's row as UTF-8 unless told that it is base64, and drops a final `*` as a wildcard.
 */
export class FakeHBase {
  private readonly tables = new Map<string, { families: string[]; rows: Map<string, Row> }>();

  createTable(name: string, families: string[]): void {
    this.tables.set(name, { families, rows: new Map() });
  }

  /** The visible cells. */
  scan(table: string): { key: Buffer; column: string; value: Buffer }[] {
    return [...(this.tables.get(table)?.rows ?? [])].flatMap(([hex, row]) =>
      [...row.cells]
        .filter(([column, { timestamp }]) => timestamp > deletedUpTo(row, column))
        .map(([column, { value }]) => ({ key: Buffer.from(hex, 'hex'), column, value })),
    );
  }

  /** Drops deleted cells and then forgets the deletes, as a major compaction does. */
  compact(table: string): void {
    for (const row of this.tables.get(table)?.rows.values() ?? []) {
      for (const [column, cell] of row.cells) if (cell.timestamp <= deletedUpTo(row, column)) row.cells.delete(column);
      row.markers.clear();
    }
  }

  serve(): Promise<LoopbackServer> {
    return serveOnLoopback(async (request, response) => {
      const body = await text(request).catch(() => undefined);
      if (body === undefined) return;
      const [status, reply] = this.answer(request.method, request.url, request.headers.encoding === 'b64', body);
      response.writeHead(status).end(reply);
    });
  }

  private answer(method = '', path = '', base64: boolean, body: string): [status: number, reply?: string] {
    const [, name = '', rowSpec = '', columns = '', timestamp] = path.split('/');
    const table = this.tables.get(name);
    if (!table) return [404, 'Not found'];
    const rowAt = (key: Buffer) => {
      const row = table.rows.get(key.toString('hex')) ?? { cells: new Map(), markers: new Map() };
      table.rows.set(key.toString('hex'), row);
      return row;
    };
    if (rowSpec === 'schema') {
      if (method === 'DELETE') this.tables.delete(name);
      return [200, JSON.stringify({ name, ColumnSchema: table.families.map((family) => ({ name: family })) })];
    }
    if (method === 'DELETE') {
      const decode = (part: string) =>
        base64 ? Buffer.from(part, 'base64url') : Buffer.from(decodeURIComponent(part));
      const key = decode(rowSpec);
      const { markers } = rowAt(!base64 && key.toString().endsWith('*') ? key.subarray(0, -1) : key);
      for (const column of columns.split(',').map((part) => decode(part).toString())) {
        markers.set(column, Math.max(markers.get(column) ?? 0, Number(timestamp)));
      }
      return [200];
    }
    for (const { key, Cell } of JSON.parse(body).Row) {
      const { cells } = rowAt(Buffer.from(key, 'base64'));
      for (const cell of Cell) {
        const column = Buffer.from(cell.column, 'base64').toString();
        if (!table.families.includes(familyOf(column))) return [404, 'NoSuchColumnFamilyException'];
        if (cell.timestamp < (cells.get(column)?.timestamp ?? 0)) continue;
        cells.set(column, { timestamp: cell.timestamp, value: Buffer.from(cell.$, 'base64') });
      }
    }
    return [200];
  }
}

function familyOf(column: string): string {
  return column.slice(0, column.indexOf(':'));
}

function deletedUpTo({ markers }: Row, column: string): number {
  return Math.max(markers.get(column) ?? 0, markers.get(familyOf(column)) ?? 0);
}
