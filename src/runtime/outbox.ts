import { sealWritten, unseal } from '../codec/envelope.js';
import { readShapes, type ShapeTable } from '../codec/shapes.js';
import { ValueReader } from '../codec/value-reader.js';

/** Everything that one commit sends out. Each part is sealed already, so that a repeat sends the same bytes. */
export interface Outbox {
  readonly frames: readonly { readonly stage: string; readonly lane: number; readonly bytes: Uint8Array }[];
  readonly sinks: readonly { readonly sink: string; readonly bytes: Uint8Array }[];
  readonly deadLetters: Uint8Array | undefined;
}

export function encodeSinkRows(
  rows: readonly { readonly start: number; readonly end: number }[],
  values: { readonly bytes: Uint8Array; readonly shapes: ShapeTable },
  compressionLevel: number,
): Uint8Array {
  return sealWritten('sink rows', compressionLevel, (writer) => {
    values.shapes.write(writer);
    writer.uint(rows.length);
    writer.ranges(values.bytes, rows);
  });
}

export function decodeSinkRows(sealed: Uint8Array): unknown[] {
  const reader = new ValueReader(unseal('sink rows', sealed));
  reader.shapes = readShapes(reader);
  return Array.from({ length: reader.count() }, () => reader.value());
}
