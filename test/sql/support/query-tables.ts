// The tables that the query suites read. A case gets those that it names.

const at = (seconds) =>
  new Date(Date.UTC(2024, 0, 1) + Math.round(seconds * 1000)).toISOString().slice(0, -1).replace('T', ' ');

/** Rows as arrays. Numbers in a column named `ts` or `…_ts` are seconds into 2024. */
const rowsOf = (names, rows) =>
  rows.map((row) =>
    Object.fromEntries(
      names.split(' ').map((name, index) => [name, /(^|_)ts$/.test(name) ? at(row[index]) : row[index]]),
    ),
  );

const changesOf = (names, changes) => changes.map(([op, ...row]) => ({ op, row: rowsOf(names, [row])[0] }));

const READING = 'sensor STRING, zone_id INT, level INT, cost DECIMAL(8, 2), note STRING, ts TIMESTAMP(3)';

// biome-ignore format: one row a line
const TABLES = {
  // Out of order by up to two seconds, and never late.
  readings: {
    columns: `${READING}, WATERMARK FOR ts AS ts - INTERVAL '3' SECOND`,
    rows: rowsOf('sensor zone_id level cost note ts', [
      ['a', 1, 10, '1.50', 'low', 1],
      ['b', 1, 25, '2.25', 'high', 2],
      ['a', 1, 7, null, 'low', 4],
      ['a', 1, 31, '0.10', null, 3],
      ['c', 2, null, '9.99', 'odd', 5],
      ['b', 1, 26, '2.25', 'high', 5],
      [null, 2, 4, '4.00', 'lost', 6.5],
      ['a', 1, 12, '1.75', 'low', 9.999],
      ['c', 2, 40, '3.30', 'high', 10],
      ['b', 1, -3, '-0.50', 'low', 8.25],
      ['a', 1, 18, '6.00', 'mid', 14],
      ['a', 1, 19, '6.00', 'mid', 14],
      ['d', null, 55, '7.70', 'high', 15],
      ['c', 2, 41, null, 'high', 21],
      ['b', 1, 2, '0.01', null, 19.5],
      [null, 2, 5, '5.00', 'lost', 27],
      ['a', 1, 60, '8.80', 'high', 41],
      ['c', 2, 1, '1.00', 'low', 40],
    ]),
  },
  // Some rows come after their windows have closed.
  stragglers: {
    columns: "k STRING, v INT, ts TIMESTAMP(3), WATERMARK FOR ts AS ts - INTERVAL '1' SECOND",
    rows: rowsOf('k v ts', [
      ['a', 1, 1], ['b', 2, 4], ['a', 3, 5.999], ['a', 4, 4.5], ['b', 5, 7], ['b', 6, 3], ['a', 7, 6], ['c', 8, 12],
      ['a', 9, 8], ['c', 10, 11], ['d', 11, 2], ['b', 12, 10.5], ['a', 13, 25], ['b', 14, 13], ['c', 15, 23], ['a', 16, 24],
    ]),
  },
  // Epoch milliseconds, around the night in 2024 when New York's clocks went back.
  pings: {
    columns: "host STRING, ms BIGINT, ts AS TO_TIMESTAMP_LTZ(ms, 3), WATERMARK FOR ts AS ts - INTERVAL '1' MINUTE",
    rows: [-20, -3, 3.5, 4.25, 5.5, 5.75, 6.25, 6.5, 7.5, 15.9, 16.1, 28.5, 29.5].map((hours, index) => ({
      host: index % 3 === 0 ? 'x' : 'y',
      ms: Date.UTC(2024, 10, 3) + hours * 3_600_000,
    })),
  },
  // Before and after 1970.
  early: {
    columns: 'v INT, ts TIMESTAMP(3), WATERMARK FOR ts AS ts',
    rows: [-7001, -5000, -1, 0, 1, 4999, 5000].map((ms, v) => ({ v, ts: at(ms / 1000 - Date.UTC(2024, 0, 1) / 1000) })),
  },
  orders: {
    columns: "id INT, customer INT, item STRING, amount INT, currency STRING, ts TIMESTAMP(3), pt AS PROCTIME(), WATERMARK FOR ts AS ts - INTERVAL '2' SECOND",
    rows: rowsOf('id customer item amount currency ts', [
      [1, 1, 'pen', 3, 'EUR', 1],
      [2, 2, 'ink', 12, 'USD', 2],
      [3, 1, 'pad', 7, 'EUR', 5],
      [4, 3, 'pen', 4, 'JPY', 4],
      [5, null, 'map', 30, 'EUR', 8],
      [6, 9, 'ink', 11, 'GBP', 10],
      [7, 2, 'pen', 5, 'USD', 12],
      [8, 1, 'cup', null, null, 16],
      [9, 2, 'ink', 14, 'JPY', 21],
    ]),
  },
  shipments: {
    columns: "order_id INT, carrier STRING, sent_ts TIMESTAMP(3), WATERMARK FOR sent_ts AS sent_ts - INTERVAL '2' SECOND",
    rows: rowsOf('order_id carrier sent_ts', [
      [1, 'air', 1], [2, 'sea', 4], [1, 'van', 6], [4, 'air', 5], [3, 'van', 11], [null, 'air', 12], [7, 'sea', 11],
      [42, 'van', 15], [6, 'air', 15], [9, 'sea', 26.001],
    ]),
  },
  customers: {
    columns: 'id INT, name STRING, tier STRING',
    rows: rowsOf('id name tier', [
      [1, 'Ada', 'gold'], [2, 'Bo', 'iron'], [3, 'Chen', 'gold'], [4, 'Dara', null], [2, 'Bo II', 'iron'], [null, 'Nobody', 'iron'],
    ]),
  },
  rates: {
    columns: 'currency STRING, rate DECIMAL(6, 3), rate_ts TIMESTAMP(3), WATERMARK FOR rate_ts AS rate_ts, PRIMARY KEY (currency) NOT ENFORCED',
    changelog: 'upsert',
    rows: changesOf('currency rate rate_ts', [
      ['+I', 'EUR', '1.100', 0], ['+I', 'USD', '1.000', 0.5], ['+I', 'JPY', '0.007', 4.5], ['+U', 'EUR', '1.150', 5],
      ['+U', 'EUR', '1.200', 9], ['-D', 'USD', '1.000', 11], ['+U', 'JPY', '0.008', 20],
    ]),
  },
  quotes: {
    columns: 'currency STRING, rate DECIMAL(6, 3), quote_ts TIMESTAMP(3), WATERMARK FOR quote_ts AS quote_ts',
    rows: rowsOf('currency rate quote_ts', [['EUR', '1.100', 0], ['USD', '1.000', 3], ['EUR', '1.300', 6], ['USD', '1.010', 12]]),
  },
  stock: {
    columns: 'item STRING, shelf STRING, units INT',
    changelog: 'retract',
    rows: changesOf('item shelf units', [
      ['+I', 'pen', 'A', 10], ['+I', 'ink', 'A', 4], ['+I', 'pad', 'B', 9], ['+I', 'cup', 'B', 20], ['-U', 'pen', 'A', 10],
      ['+U', 'pen', 'B', 6], ['+I', 'map', 'C', 1], ['-D', 'cup', 'B', 20], ['+I', 'tag', 'A', 7], ['-D', 'map', 'C', 1],
      ['-U', 'ink', 'A', 4], ['+U', 'ink', 'A', 15], ['+I', 'box', 'B', null], ['+I', 'jar', 'A', 2],
    ]),
  },
  posts: {
    columns: 'id INT, body STRING, tags ARRAY<STRING>, votes MAP<STRING, INT>, author ROW<name STRING, home ROW<city STRING, zip INT>>, links ARRAY<ROW<url STRING, hits INT>>',
    rows: rowsOf('id body tags votes author links', [
      [1, 'to be or not', ['x', 'y', 'x'], { up: 3, down: 1 }, { name: 'Ada', home: { city: 'Oslo', zip: 150 } }, [{ url: 'u1', hits: 5 }, { url: 'u2', hits: 0 }]],
      [2, '', [], {}, { name: 'Bo', home: null }, []],
      [3, null, null, null, null, null],
      [4, 'be quick', ['y', null], { up: null }, { name: 'Ada', home: { city: 'Rome', zip: 100 } }, [{ url: 'u1', hits: 2 }]],
    ]),
  },
};

// With a watermark that stays behind every row. When it moves, Flink loses rows of windows with an offset or a zone.
TABLES.backlog = { ...TABLES.readings, columns: `${READING}, WATERMARK FOR ts AS ts - INTERVAL '1' HOUR` };
TABLES.old_pings = { ...TABLES.pings, columns: TABLES.pings.columns.replace("'1' MINUTE", "'9' DAY") };

/** The cases of a suite, from each one's name and its statements after the `CREATE TABLE`s. */
export function queryCases(queries) {
  return Object.entries(queries).map(([name, query]) => {
    const used = Object.entries(TABLES).filter(([table]) => new RegExp(`\\b${table}\\b`).test(query));
    return {
      name,
      sql: [...used.map(([table, { columns }]) => `CREATE TABLE ${table} (${columns});`), query].join('\n'),
      tables: Object.fromEntries(used.map(([table, { rows }]) => [table, rows])),
      changelogs: Object.fromEntries(used.flatMap(([table, { changelog }]) => (changelog ? [[table, changelog]] : []))),
    };
  });
}
