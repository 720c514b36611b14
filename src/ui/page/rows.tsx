import type { JSX } from 'preact';
import { Table } from './parts.js';

const MAX_COLUMNS = 40;

type Fields = ReadonlyMap<string, unknown>;

/** Rows of JSON, with a column for each field. Unless all are objects, each is shown as it is. */
export function Rows({ label, texts }: { label: string; texts: readonly string[] }): JSX.Element {
  const rows = texts.flatMap((text) => fieldsOf(text) ?? []);
  const names = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  if (rows.length < texts.length || names.length === 0 || names.length > MAX_COLUMNS) {
    return <Table label={label} class="records" headings={['Row']} rows={texts.map((text) => [text])} />;
  }
  const cells = rows.map((row) => names.map((name) => textOf(row.get(name))));
  const figures = names.map((_, column) =>
    cells.every((row) => /^(-?\d[\d.]*(e[-+]?\d+)?|null|)$/.test(row[column] ?? '')),
  );
  return <Table label={label} class="records" headings={names} rows={cells} isFigure={(at) => figures[at] === true} />;
}

function fieldsOf(text: string): Fields | undefined {
  try {
    const value: unknown = JSON.parse(text, keepDigits);
    if (!text.startsWith('{')) return undefined;
    const fields = new Map(Object.entries(value as object));
    // A change's row is spread out beside its operation.
    if (!/^\{"op":"[-+][IUD]","row":\{/.test(text) || fields.size > 2) return fields;
    return new Map([['±', fields.get('op')], ...Object.entries(fields.get('row') as object)]);
  } catch {
    return undefined;
  }
}

/** A BIGINT or a DECIMAL would lose digits as a double. Where the browser cannot keep them, the row stays text. */
function keepDigits(_: string, value: unknown, context?: { source: string }): unknown {
  if (typeof value !== 'number') return value;
  return (JSON as unknown as { rawJSON(text: string | undefined): unknown }).rawJSON(context?.source);
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}
