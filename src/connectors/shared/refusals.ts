import type { Rejection } from '../../plan/sink.js';

/** A server refused a write because of what some row in it holds, and wrote none of it. */
export class RefusedRowError extends Error {}

/** A row with its index in the delivery. */
export interface Indexed<Row> {
  readonly index: number;
  readonly row: Row;
}

export function indexed<Row>(rows: readonly Row[]): Indexed<Row>[] {
  return rows.map((row, index) => ({ index, row }));
}

/** Writes the rows in order. Where `write` throws a `RefusedRowError`, it halves them until the culprits stand alone. */
export async function writeAroundRefusals<Row>(
  rows: readonly Indexed<Row>[],
  write: (rows: readonly Indexed<Row>[]) => Promise<void>,
): Promise<Rejection[]> {
  const [first] = rows;
  if (!first) return [];
  try {
    await write(rows);
    return [];
  } catch (thrown) {
    if (!(thrown instanceof RefusedRowError)) throw thrown;
    if (rows.length === 1) return [{ index: first.index, reason: thrown.message }];
  }
  const middle = rows.length >> 1;
  const early = await writeAroundRefusals(rows.slice(0, middle), write);
  return early.concat(await writeAroundRefusals(rows.slice(middle), write));
}

/**
 * Writes only the last change to each key, since a delivery's changes share one version. Where `write` refuses that
 * change, the one before it is written, which leaves what writing them all in order would.
 */
export async function writeLastChanges<Row>(
  rows: readonly Row[],
  keyOf: (change: Indexed<Row>) => string,
  write: (changes: readonly Indexed<Row>[]) => Promise<readonly Rejection[]>,
): Promise<Rejection[]> {
  const lastByKey = new Map<string, Indexed<Row>>();
  const earlier = indexed(rows).map((change) => {
    const key = keyOf(change);
    const previous = lastByKey.get(key);
    lastByKey.set(key, change);
    return previous;
  });
  let rejections: Rejection[] = [];
  for (let pending = [...lastByKey.values()]; pending.length > 0; ) {
    const refused = await write(pending);
    rejections = rejections.concat(refused);
    pending = refused.flatMap(({ index }) => earlier[index] ?? []);
  }
  return rejections;
}
