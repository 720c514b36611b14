const COLUMNS = 'k STRING, b BOOLEAN, ti TINYINT, i INT, l BIGINT, f FLOAT, d DOUBLE, dc DECIMAL(10, 2), s STRING';

const row = (k, b, ti, i, l, f, d, dc, s) => ({ k, b, ti, i, l, f, d, dc, s });

const ROWS = [
  row('mixed', true, 1, 7, 10, 0.5, 2.5, '1.10', 'pear'),
  row('mixed', false, 2, -3, 20, 0.25, -0.125, '2.25', 'äpfel'),
  row('mixed', null, null, null, null, null, null, null, null),
  row('mixed', true, 2, 7, 45, 8, 100, '2.25', 'pear'),
  row('mixed', true, -9, 12, -7, 1.5, 2.5, '-7.77', 'fig'),
  row('single', true, 5, 5, 5, 0.125, 0.5, '0.05', ''),
  row('nulls', null, null, null, null, null, null, null, null),
];
const LARGE = [
  row('large', true, 127, 2147483647, '9223372036854775807', 0.1, 1e308, '99999999.99', '世'),
  row('large', true, 100, 2147483646, '9007199254740993', 0.2, 1e307, '99999999.98', '界'),
];

/** The rows, then two more that hold extremes and are taken back, with one of the first. */
const EXTREMES = [
  row('mixed', false, 99, 99, 99, 64, 512, '99.00', 'zz'),
  row('mixed', true, -99, -99, -99, -64, -512, '-99.00', 'a'),
];
const CHANGES = [
  ...[...ROWS, ...EXTREMES].map((row) => ({ op: '+I', row })),
  ...[...EXTREMES, ROWS[0]].map((row) => ({ op: '-D', row })),
];

const each = (names: string, args: string) =>
  names.split(' ').flatMap((name) => args.split(' ').map((arg) => `${name}(${arg})`));

const GROUPS = {
  sums: each('SUM AVG', 'ti i l f d dc'),
  extremes: each('MIN MAX', 'b i l d dc s'),
  counts: ['COUNT(*)', 'COUNT(s)', 'COUNT(DISTINCT s)', 'COUNT(*) FILTER (WHERE b)'],
  distinct: [
    'SUM(DISTINCT dc)',
    'AVG(DISTINCT i)',
    'COUNT(DISTINCT i) FILTER (WHERE l > 10)',
    'MAX(i) FILTER (WHERE NOT b)',
  ],
  ends: each('FIRST_VALUE LAST_VALUE', 'i dc s'),
  lists: ['LISTAGG(s)', "LISTAGG(s, '; ')", 'COLLECT(s)', 'COLLECT(i)'],
  'distinct list': ['LISTAGG(DISTINCT s)'],
  arrays: ['ARRAY_AGG(i)', 'ARRAY_AGG(s IGNORE NULLS)'],
  'JSON arrays': ['JSON_ARRAYAGG(s)', 'JSON_ARRAYAGG(dc NULL ON NULL)'],
  'JSON objects': [
    "JSON_OBJECTAGG(COALESCE(CAST(l AS STRING), 'none') VALUE s)",
    "JSON_OBJECTAGG(COALESCE(CAST(l AS STRING), 'none') VALUE i ABSENT ON NULL)",
  ],
  percentiles: ['PERCENTILE(i, 0.5)', 'PERCENTILE(dc, ARRAY[0.0, 0.25, 1.0])', 'PERCENTILE(d, 0.75, ti)'],
  'spread of doubles': each('VAR_POP VAR_SAMP VARIANCE STDDEV_POP STDDEV_SAMP STDDEV', 'd'),
  'spread of integers': each('VAR_POP VAR_SAMP STDDEV_POP STDDEV_SAMP', 'i l'),
  'spread of floats': each('VAR_POP STDDEV_SAMP', 'f'),
  'spread of decimals': each('VAR_POP VAR_SAMP STDDEV_POP STDDEV_SAMP', 'dc'),
};

export default Object.entries(GROUPS).flatMap(([name, calls]) => {
  const sql = `CREATE TABLE t (${COLUMNS}); SELECT k, ${calls.map((call, index) => `${call} AS a${index}`).join(', ')} FROM t GROUP BY k`;
  const shared = { sql, columns: COLUMNS, calls };
  return [
    { name, ...shared, tables: { t: name.startsWith('spread') ? ROWS : [...ROWS, ...LARGE] } },
    { name: `${name}, with retractions`, ...shared, tables: { t: CHANGES }, changelogs: { t: 'retract' } },
  ];
});
