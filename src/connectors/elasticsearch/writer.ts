import { ConfigurationError } from '../../errors.js';
import type { ConnectorContext } from '../../plan/connector.js';
import { type Delivery, type Rejection, rowId, type SinkWriter } from '../../plan/sink.js';
import { toBatches } from '../shared/batches.js';
import { Fence } from '../shared/fence.js';
import type { HttpConnection } from '../shared/http.js';
import { KeptConnection } from '../shared/kept-connection.js';
import { type Indexed, RefusedRowError, writeAroundRefusals, writeLastChanges } from '../shared/refusals.js';
import { type ClusterOptions, connectToCluster } from './connection.js';

/** Amazon's smaller instances take requests of 10 MB. */
const BULK_LIMITS = { count: 5000, bytes: { max: 3_000_000, of: ({ row }: Change) => row.json?.length ?? 0 } };
const BULK_PATH = '/_bulk?filter_path=items.*.status,items.*.error';

/** As long as a Lambda invocation can run. */
const SAFE_GC_DELETES_MS = 900_000;
const TIME_UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** A committed row. One with no `id` is only ever added, and one with no `json` is a delete. */
export interface DocumentRow {
  readonly index: string;
  readonly id?: string;
  readonly json?: string;
}

type Change = Indexed<DocumentRow>;

interface ItemResult {
  readonly status: number;
  readonly error?: { readonly type: string; readonly reason: string; readonly caused_by?: { readonly reason: string } };
}

/**
 * Writes each document with its commit's time as an external version, so that the server itself refuses a repeated or
 * stale change. A document with no id of its own is created under its row's id.
 */
export class BulkWriter implements SinkWriter<DocumentRow> {
  private readonly connection: KeptConnection<HttpConnection>;
  private readonly fence: Fence;
  private readonly checkedIndexes = new Set<string>();

  constructor(
    private readonly options: ClusterOptions & { readonly index: unknown },
    context: ConnectorContext,
  ) {
    let turn = 0;
    this.connection = new KeptConnection(() => connectToCluster(options, turn++, context.awsEndpoint));
    this.fence = new Fence(context);
  }

  async write(delivery: Delivery<DocumentRow>): Promise<void> {
    const { rows } = delivery;
    if (!(await this.fence.admits(delivery))) return;
    const deletingIndexes = new Set(rows.filter(({ json }) => json === undefined).map(({ index }) => index));
    if (deletingIndexes.size > 0) await this.fence.shutOutEarlier(delivery);
    const keyOf = ({ index, row }: Change): string => (row.id === undefined ? `${index}` : `${row.index}/${row.id}`);
    const rejections = await this.connection.use(async (http) => {
      const refused = await writeLastChanges(rows, keyOf, (changes) => this.writeChanges(http, delivery, changes));
      for (const index of deletingIndexes) await this.checkGcDeletes(http, index);
      return refused;
    });
    if (rejections.length > 0) await delivery.reject(rejections);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private async writeChanges(
    http: HttpConnection,
    delivery: Delivery<DocumentRow>,
    changes: readonly Change[],
  ): Promise<Rejection[]> {
    const rejections: Rejection[] = [];
    for (const batch of toBatches(changes, BULK_LIMITS)) {
      const tooLarge = await writeAroundRefusals(batch, async (part) => {
        const results = await bulk(http, delivery, part);
        for (const [place, { index, row }] of part.entries()) {
          const reason = this.refusalIn(results[place], row);
          if (reason !== undefined) rejections.push({ index, reason });
        }
      });
      rejections.push(...tooLarge);
    }
    return rejections;
  }

  /** Why the document is refused for good, if it is. Any other failure is thrown. */
  private refusalIn(result: ItemResult | undefined, row: DocumentRow): string | undefined {
    if (!result) throw new Error("Elasticsearch's answer leaves out some documents.");
    const { status, error } = result;
    if (!error || error.type === 'version_conflict_engine_exception') return undefined;
    const problem = `${error.type}: ${error.reason}${error.caused_by ? ` (${error.caused_by.reason})` : ''}`;
    const missingIndex = error.type === 'index_not_found_exception';
    if (missingIndex && row.json === undefined) return undefined;
    const faultOfIndex = missingIndex || error.type === 'security_exception' || /data stream|write index/.test(problem);
    if (faultOfIndex && typeof this.options.index === 'string') {
      throw new ConfigurationError(
        `Cannot write to the index ${row.index}: ${problem}. Check it and the user's rights.`,
      );
    }
    const passing = error.type === 'index_closed_exception' || /maximum shards open/.test(problem);
    if (faultOfIndex || (status === 400 && !passing)) return `Elasticsearch refused the document: ${problem}`;
    throw new Error(`Elasticsearch cannot write to ${row.index} just now: ${problem}`);
  }

  private async checkGcDeletes(http: HttpConnection, index: string): Promise<void> {
    if (this.checkedIndexes.has(index)) return;
    const path = `/${encodeURIComponent(index)}/_settings/index.gc_deletes?flat_settings=true`;
    // A user who may not read settings may still write.
    const reply = await http.send({ method: 'GET', path }).catch(() => undefined);
    this.checkedIndexes.add(index);
    const [, amount = '60', unit = 's'] = /"index\.gc_deletes":"(-?\d+)([a-z]*)"/.exec(reply?.text ?? '') ?? [];
    if (Number(amount) * (TIME_UNIT_MS[unit] ?? 0) >= SAFE_GC_DELETES_MS) return;
    process.emitWarning(
      `The index ${index} forgets a delete after ${amount}${unit}, so a request that is held up for longer could ` +
        'bring a deleted document back. Set its index.gc_deletes to 15m or more.',
      'HeadwaterWarning',
    );
  }
}

async function bulk(http: HttpConnection, delivery: Delivery<unknown>, part: readonly Change[]): Promise<ItemResult[]> {
  const body = part.map((change) => linesOf(delivery, change)).join('');
  const headers = { 'content-type': 'application/x-ndjson' };
  const reply = await http.send({ method: 'POST', path: BULK_PATH, headers, body });
  if (reply.status === 413) throw new RefusedRowError('The document is larger than Elasticsearch accepts.');
  if (reply.status !== 200) throw http.unexpected(reply);
  const { items = [] } = JSON.parse(reply.text) as { items?: Record<string, ItemResult>[] };
  return items.flatMap(Object.values);
}

function linesOf(delivery: Delivery<unknown>, { index, row }: Change): string {
  if (row.id === undefined) {
    return `${JSON.stringify({ create: { _index: row.index, _id: rowId(delivery, index) } })}\n${row.json}\n`;
  }
  const target = { _index: row.index, _id: row.id, version: delivery.committedAtMs, version_type: 'external' };
  if (row.json === undefined) return `${JSON.stringify({ delete: target })}\n`;
  return `${JSON.stringify({ index: target })}\n${row.json}\n`;
}
