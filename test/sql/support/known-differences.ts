/** A way in which Headwater differs from Flink on purpose, and the recorded expressions that show it. */
export interface Difference {
  /** For the reference page. */
  readonly text: string;
  readonly shownBy: readonly (string | RegExp)[];
}

/** Flink and Headwater both answer, and not alike, or only Flink answers. */
export const DIFFERENT_ANSWERS: readonly Difference[] = [
  {
    text: "Flink's optimiser drops or merges some casts that stand inside another, so they neither round nor cut. Headwater applies every cast.",
    shownBy: [
      /^CAST\([fd] AS VARCHAR\(3\)\)$/,
      'CAST(CAST(-2.675 AS DECIMAL(12, 1)) AS DOUBLE)',
      'COALESCE(CAST(-2.675 AS DECIMAL(12, 1)), (CAST(l AS DECIMAL(12, 3)) / 3))',
      /^\(?COALESCE\(CAST\(tn AS TIMESTAMP\(3\)\), (\(tn - |COALESCE\(TIMESTAMPADD)/,
    ],
  },
  {
    text: 'A constant that overflows its DECIMAL type is NULL, as a column is. Flink writes it as empty text.',
    shownBy: [
      /^CAST\((1e10|300|12345\.678|3000000000) AS DECIMAL\(4, 2\)\)$/,
      'CAST(1e10 AS DECIMAL(10, 0))',
      '(CAST(99999999999999999.5 AS DECIMAL(12, 1)) / 3)',
      '((CAST(99999999999999999.5 AS DECIMAL(12, 1)) + 0.5) * CAST(7 AS DECIMAL(12, 3)))',
      'COALESCE(CASE WHEN (n > 0) THEN COALESCE(99999999999999999.5, dw) ELSE (r.p * l) END, CAST(2147483647 AS DECIMAL(12, 3)))',
      'ROUND(CAST(2147483647 AS DECIMAL(12, 3)), 1)',
      'TRUNCATE(CAST(COALESCE(2147483647, 7) AS DECIMAL(12, 3)), 1)',
      'CAST(CAST(CAST(99999999999999999.5 AS DECIMAL(12, 1)) AS DECIMAL(12, 1)) AS DECIMAL(12, 1))',
    ],
  },
  {
    text: 'A constant gives what a column with the same value gives. Flink folds a few differently, such as `-0` and FLOAT constants of eight digits.',
    shownBy: [/^CAST\('-0' AS/, "CAST('16777217' AS FLOAT)", "CAST(CAST('-1e30' AS DOUBLE) AS BIGINT)"],
  },
  {
    text: "`CAST('.' AS DECIMAL)` is an error, not 0.",
    shownBy: ["CAST('.' AS DECIMAL(5, 2))"],
  },
  {
    text: 'The remainder of a DECIMAL beyond the range of BIGINT is exact.',
    shownBy: [/^dz % (ti|i|l)$/, /^MOD\(dz, (n|l|7)\)$/],
  },
  {
    text: 'ROUND and TRUNCATE of a DECIMAL keep its scale unless `places` is a literal. In Flink the scale then varies by row.',
    shownBy: [/^(ROUND|TRUNCATE)\(d[cw], n\)$/, /^(ROUND|TRUNCATE)\((999\.995|CAST\(0\.0004.*), 1 \+ 1\)$/],
  },
  {
    text: "Trigonometric and hyperbolic functions, and a POWER that falls halfway between two doubles, can differ in the last bit. Java's own answers vary by processor.",
    shownBy: ['TAN(d)', 'COSH(n)', 'COSH(dc)', 'POWER(10, 23)'],
  },
  {
    text: 'Text is always ordered by code point. Flink orders by UTF-16 unit or by code point, depending on where the text came from.',
    shownBy: ['ARRAY_SORT(sa)', 'ARRAY_MAX(sa)', /^s (<|>=) 'aｚ'$/],
  },
  {
    text: 'An empty match of a regular expression never splits a surrogate pair, and JSON_QUOTE writes valid JSON for such pairs and for control characters.',
    shownBy: ["REGEXP_COUNT(s, '')", "REGEXP_REPLACE(s, '', '#')", 'JSON_QUOTE(s)', /^JSON_QUOTE\(U&/],
  },
  {
    text: "A map keeps the order in which its entries were made. That of Flink's STR_TO_MAP follows Java's hash codes.",
    shownBy: [/^STR_TO_MAP\('zebra/],
  },
  {
    text: "`flag = 'true'` reads the text as a BOOLEAN, where Flink says FALSE. IS_DIGIT and IS_DECIMAL of a NULL number are FALSE, and IS_DECIMAL of a DECIMAL is TRUE.",
    shownBy: ["b = 'true'", /^IS_(DECIMAL\((i|d|dc)|DIGIT\(i)\)$/],
  },
  {
    text: 'PRINTF formats a DECIMAL with `%f`, where Flink gives NULL.',
    shownBy: ["PRINTF('%.1f', dc)"],
  },
  {
    text: "`INTERVAL '2' WEEK` is 14 days and `INTERVAL '1' QUARTER` 3 months. Flink makes them 2 hours and 1 month.",
    shownBy: ["INTERVAL '2' WEEK", "INTERVAL '1' QUARTER"],
  },
  {
    text: 'The calendar is Gregorian in every year, and is right before 1970 and after 9999. Flink can be a day off before 1970, wraps the year 10000 to 0, and reads text from before 1582 as Julian.',
    shownBy: [
      "CAST(TIMESTAMP '1969-12-31 23:59:59.5' AS DATE)",
      /^CEIL\(dt TO (MILLENNIUM|CENTURY|DECADE)\)$/,
      "dt + INTERVAL '1-1' YEAR TO MONTH",
      'TIMESTAMPADD(YEAR, n, dt)',
      /^TIMESTAMPDIFF\(WEEK, dt/,
      "UNIX_TIMESTAMP('1500-03-01 00:00:00')",
    ],
  },
  {
    text: 'The minute and second of a DATE are 0, and calendar units do nothing to a TIME, which wraps at midnight. Flink mixes up days and milliseconds there.',
    shownBy: [
      /^(EXTRACT\((MINUTE|SECOND|MILLISECOND) FROM |MINUTE\(|SECOND\()dt\)$/,
      /^FLOOR\(tm TO (MILLENNIUM|CENTURY|DECADE|YEAR|QUARTER|MONTH|WEEK)\)$/,
      /^CEIL\(tm TO (MILLENNIUM|CENTURY|DECADE|HOUR|MINUTE)\)$/,
      /^TIMESTAMPDIFF\((YEAR|QUARTER|MONTH), tm/,
    ],
  },
  {
    text: 'TIME(3) keeps its milliseconds, and so does a TIMESTAMP(0) to which some are added.',
    shownBy: [/^CAST\(CAST\('01:02:03.456' AS TIME\(3\)\)/, /^TIMESTAMPADD\(MILLISECOND, n, TIMESTAMP/],
  },
  {
    text: 'TO_DATE with a pattern gives NULL for text that does not fit. Flink gives 5471-09-27.',
    shownBy: [/^TO_DATE\(tx, 'yyyy/, "TO_DATE('2020-01-01', 'yyyy-MM-dd[ HH:mm]')"],
  },
  {
    text: "Time zones come from Node's data: their names ignore case, and the pattern letter `z` writes an offset where that data has no American name.",
    shownBy: [/^CONVERT_TZ\(.*'asia\/shanghai'/, /^FROM_UNIXTIME\(i, '(HH:mm z|zzzz)/],
  },
  {
    text: "These give an answer where Flink's job fails: TRUNCATE of a huge DOUBLE, TO_TIMESTAMP_LTZ of bad text (NULL), JSON_VALUE of an integer as DOUBLE, a JSON filter that tests for a key, widening an array that holds NULL, and reading a map whose keys repeat.",
    shownBy: [
      /^TRUNCATE\([fd][,)]/,
      'TO_TIMESTAMP_LTZ(tx)',
      "JSON_VALUE(j, '$.a' RETURNING DOUBLE)",
      /\[\?\(@\.d\)\]/,
      /^ARRAY_\w+\(ai, ARRAY\[l\]\)$/,
      /^MAP_FROM_ARRAYS\(ARRAY\[1, 1\]/,
    ],
  },
  {
    text: 'These are refused: a cast from a number to an INTERVAL (multiply instead), COALESCE of a DATE and a TIMESTAMP, `=` on arrays of unrelated types, SHA2 with 1 bit, and a length or precision out of range, which Flink caps.',
    shownBy: [
      /^CAST\(n AS INTERVAL/,
      /^(COALESCE|IFNULL)\(dt, ts\)$/,
      'sa = ai',
      'SHA2(u, n)',
      /^CAST\(NULL AS \w+\((39|10|0)/,
    ],
  },
];

/** Flink refuses these, or fails to compile them, and Headwater answers. */
export const ALSO_ACCEPTED: readonly Difference[] = [
  {
    text: 'A bare NULL as any argument.',
    shownBy: [/(?<!AS |IS |NOT )\bNULL\b(?! AS| ON)/],
  },
  {
    text: 'Comparing a DATE with a timestamp, and ordering arrays and rows.',
    shownBy: [
      /^dt [=<] (ts|tn|lt)$|^(ts|tn|lt) [=<>] dt$/,
      'NULLIF(dt, ts)',
      /^ARRAY_(SORT|MAX|MIN)\(ARRAY\[(ai|TRUE)/,
      '(1, 2) < (1, 3)',
    ],
  },
  {
    text: 'Any numeric type where Flink takes only some, such as `%` on a DOUBLE or a BIGINT position, and literals of up to 38 digits.',
    shownBy: [
      /^[fd] % |% [fd]$/,
      /^(SIGN|TRUNCATE)\([ts]i/,
      /^ATAN2\(([nd], 0\.5|dc, n)\)$/,
      /^SUBSTR(ING)?\(s, l/,
      /^ARRAY_\w+\(ai, l\)$/,
      /^\d{19}/,
      /^CAST\('(NaN|-Infinity)' AS FLOAT\)$/,
    ],
  },
  {
    text: 'Intervals of any number of digits, an interval times or over any number, and more units in EXTRACT, TIMESTAMPADD and TIMESTAMPDIFF.',
    shownBy: [
      /^INTERVAL '(100' DAY$|1000'|1' DAY [*/])/,
      /^ABS\(INTERVAL/,
      /^EXTRACT\((DECADE|EPOCH) FROM INTERVAL|^EXTRACT\((MICRO|NANO)SECOND/,
      'TIMESTAMPADD(MILLISECOND, n, dt)',
      /^TIMESTAMPDIFF\(\w+, tm/,
      "CAST(TIMESTAMP '1960-05-05 10:00:00' AS TIME)",
    ],
  },
  {
    text: 'IF on any type, `||` on bytes, POSITION on any two texts, and more types and non-literal arguments in the JSON functions.',
    shownBy: [
      'IF(b, ai, ai)',
      "y || x'21'",
      /^\(?POSITION\((\(s \|\| s|\(num \|\| INITCAP|'世界' IN CONCAT_WS\(sa)|^COALESCE\(MOD\(l, 10\), POSITION/,
      /RETURNING BIGINT|DEFAULT u ON/,
      'JSON_STRING(dt)',
      'JSON_OBJECT(u VALUE 1)',
    ],
  },
];
