import type { Aggregates } from './aggregates/aggregator.js';
import { COLLECTING_AGGREGATES } from './aggregates/collecting.js';
import { NUMERIC_AGGREGATES } from './aggregates/numeric.js';
import { SELECTING_AGGREGATES } from './aggregates/selecting.js';
import { ARITHMETIC } from './arithmetic.js';
import { COLLECTIONS } from './collections.js';
import { COMPARISON } from './comparison.js';
import { CONDITIONAL } from './conditional.js';
import { ENCODING } from './encoding.js';
import { HASHES } from './hashes.js';
import { JSON_BUILDING } from './json/building.js';
import { JSON_READING } from './json/reading.js';
import { LOGIC } from './logic.js';
import { MATH } from './math.js';
import { PATTERNS } from './patterns.js';
import type { BuiltIns } from './signature.js';
import { STRINGS } from './strings.js';
import { TIME_ARITHMETIC } from './time-arithmetic.js';
import { TIME_CONVERSION } from './time-conversion.js';
import { TIME_FIELDS } from './time-fields.js';

/** The scalar functions, under the headings of the reference page. */
export const CATEGORIES: Readonly<Record<string, BuiltIns>> = {
  Comparison: COMPARISON,
  Logic: LOGIC,
  Conditional: CONDITIONAL,
  Arithmetic: { ...ARITHMETIC, ...MATH },
  Strings: STRINGS,
  Patterns: PATTERNS,
  'Encodings and URLs': ENCODING,
  'Dates and times': { ...TIME_FIELDS, ...TIME_ARITHMETIC, ...TIME_CONVERSION },
  Collections: COLLECTIONS,
  JSON: { ...JSON_READING, ...JSON_BUILDING },
  Hashes: HASHES,
};

export const BUILT_INS = new Map(Object.values(CATEGORIES).flatMap((functions) => Object.entries(functions)));

export const AGGREGATES = new Map(
  Object.entries<Aggregates[string]>({ ...NUMERIC_AGGREGATES, ...SELECTING_AGGREGATES, ...COLLECTING_AGGREGATES }),
);

/** Flink's functions that are refused by name. */
export const UNSUPPORTED_FUNCTIONS: ReadonlySet<string> = new Set([
  'APPROX_COUNT_DISTINCT',
  'CUME_DIST',
  'CURRENT_DATABASE',
  'LEAD',
  'NTILE',
  'OBJECT_OF',
  'OBJECT_UPDATE',
  'PARSE_JSON',
  'PERCENT_RANK',
  'PRINT',
  'SOURCE_WATERMARK',
  'TRY_PARSE_JSON',
]);

/** The names that a misspelt one may have been meant for. */
export function documentedNames(): string[] {
  return [...BUILT_INS, ...AGGREGATES]
    .filter(([name, { summary }]) => summary && /^\w+$/.test(name))
    .map(([name]) => name);
}
