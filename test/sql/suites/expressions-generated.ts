import { table } from '../support/expression-table.js';

const SEED = 20_240_229;
const COUNT = 1200;

/** A grammar of well-typed expressions. `<kind>` stands for any expression of that kind. */
const LEAVES = {
  int: ['ti', 'si', 'i', 'n', 'l', 'i', 'l', '7', '-3', '2147483647', '4294967296', 'r.p', 'ai[1]'],
  small: ['n', '0', '1', '2', '3', '-1', '-2', '7'],
  decimal: ['dc', 'dw', 'dz', 'dc', '0.5', '-2.675', '0.908', '99999999999999999.5', '0.000001'],
  double: ['d', 'f', 'd', '2.5e0', '-1e-3', '1e15'],
  text: ['s', 'u', 's', 'num', 'r.q', 'sa[1]', "'é'", "'a😀'", "'Straße'", "' x '", "'世界'"],
  bool: ['b', 'b', '(n > 0)', '(s IS NULL)'],
  time: ['ts', 'tn', 'ts', "TIMESTAMP '2020-01-31 23:59:59.999'"],
};

const RULES = {
  int: [
    '(<int> + <int>)',
    '(<int> - <int>)',
    '(<int> * <int>)',
    '(<int> / 7)',
    'MOD(<int>, 10)',
    'ABS(<int>)',
    'ROUND(<int>, -1)',
    'CAST(<decimal> AS BIGINT)',
    'CAST(<double> AS INT)',
    'CAST(<int> AS SMALLINT)',
    'TRY_CAST(<text> AS INT)',
    'CHAR_LENGTH(<text>)',
    'POSITION(<text> IN <text>)',
    'COALESCE(<int>, <int>)',
    'NULLIF(<int>, <small>)',
    'GREATEST(<int>, <int>)',
    'CASE WHEN <bool> THEN <int> ELSE <int> END',
    'EXTRACT(DOY FROM <time>)',
    'TIMESTAMPDIFF(MONTH, <time>, <time>)',
    'TIMESTAMPDIFF(HOUR, <time>, <time>)',
  ],
  decimal: [
    '(<decimal> + <decimal>)',
    '(<decimal> - <int>)',
    '(<decimal> * <decimal>)',
    '(<int> * <decimal>)',
    '(<decimal> / 3)',
    '(<int> / 0.7)',
    '(<decimal> / NULLIF(dc, 0))',
    'MOD(<decimal>, 2.5)',
    'ROUND(<decimal>, 1)',
    'ROUND(<decimal>, -1)',
    'TRUNCATE(<decimal>, 1)',
    'ABS(<decimal>)',
    'CAST(<decimal> AS DECIMAL(12, 1))',
    'CAST(<int> AS DECIMAL(12, 3))',
    'CASE WHEN <bool> THEN <decimal> ELSE <int> END',
    'COALESCE(<decimal>, <decimal>)',
  ],
  double: [
    '(<double> + <double>)',
    '(<double> * <int>)',
    '(<double> - <decimal>)',
    '(<double> / <double>)',
    'CAST(<decimal> AS DOUBLE)',
    'CAST(<int> AS DOUBLE)',
    'SQRT(<int>)',
    'FLOOR(<double>)',
    'CEIL(<double>)',
    'ABS(<double>)',
    'ROUND(d, <small>)',
    'IF(<bool>, <double>, <double>)',
  ],
  text: [
    '(<text> || <text>)',
    'CONCAT_WS(<text>, <text>, <text>)',
    'UPPER(<text>)',
    'LOWER(<text>)',
    'INITCAP(<text>)',
    'REVERSE(<text>)',
    'TRIM(<text>)',
    'SUBSTRING(<text>, <small>)',
    'SUBSTRING(<text>, <small>, <small>)',
    'LEFT(<text>, <small>)',
    'RIGHT(<text>, <small>)',
    "LPAD(<text>, 12, '*-')",
    "REPLACE(<text>, 'l', <text>)",
    "SPLIT_INDEX(<text>, ',', <small>)",
    "REGEXP_REPLACE(<text>, '[^a-z]', '_')",
    'TO_BASE64(<text>)',
    'CAST(<int> AS STRING)',
    'CAST(<decimal> AS STRING)',
    'CAST(<bool> AS STRING)',
    'CAST(<time> AS STRING)',
    "DATE_FORMAT(<time>, 'yyyy/MM/dd hh:mm a')",
    'COALESCE(<text>, <text>)',
    'CASE WHEN <bool> THEN <text> END',
  ],
  bool: [
    '(<bool> AND <bool>)',
    '(<bool> OR <bool>)',
    '(NOT <bool>)',
    '(<bool> IS NOT TRUE)',
    '(<int> < <int>)',
    '(<decimal> >= <int>)',
    '(<decimal> = <decimal>)',
    '(<double> > <decimal>)',
    '(<text> < <text>)',
    '(<time> <= <time>)',
    '(<int> IS DISTINCT FROM <int>)',
    '(<int> BETWEEN <small> AND <int>)',
    '(<int> IN (0, 7, 42))',
    "(<text> LIKE '%a_%')",
    '(<decimal> IS NULL)',
  ],
  time: [
    "(<time> + INTERVAL '1' MONTH)",
    "(<time> - INTERVAL '0.001' SECOND + INTERVAL '2' DAY)",
    'TIMESTAMPADD(HOUR, 36, <time>)',
    'FLOOR(<time> TO MINUTE)',
    'CEIL(<time> TO DAY)',
    'FLOOR(<time> TO MONTH)',
    'CAST(<time> AS TIMESTAMP(3))',
    'COALESCE(<time>, <time>)',
  ],
};

let state = SEED;

function pick<T>(choices: readonly T[]): T {
  state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
  return choices[Math.floor((state / 2 ** 32) * choices.length)];
}

function generate(kind: string, depth: number): string {
  if (depth <= 0 || !(kind in RULES)) return pick(LEAVES[kind]);
  return pick<string>(RULES[kind]).replace(/<(\w+)>/g, (_, inner) => generate(inner, depth - pick([1, 1, 2])));
}

const expressions = new Set<string>();
while (expressions.size < COUNT) {
  expressions.add(generate(pick(['int', 'int', 'decimal', 'decimal', 'double', 'text', 'text', 'bool', 'time']), 3));
}

export default { ...table, expressions: [...expressions] };
