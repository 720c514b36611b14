import type { ByteReader, ByteWriter } from './bytes.js';

const [ABSENT, DOUBLE, FIRST_STEP] = [0, 1, 2];
const MAX_STEP = 2 ** 50;

/** Writes numbers that tend to lie close together, such as timestamps, as the steps between them. */
export function writeNumberColumn(writer: ByteWriter, numbers: readonly (number | undefined)[]): void {
  let previous = 0;
  for (const number of numbers) {
    if (number === undefined) {
      writer.uint(ABSENT);
      continue;
    }
    // Spelled out so that a run of one infinity takes a byte each.
    const step = number === previous ? 0 : number - previous;
    if (Number.isInteger(step) && Math.abs(step) < MAX_STEP && previous + step === number) {
      writer.uint(FIRST_STEP + (step < 0 ? -2 * step - 1 : 2 * step));
    } else {
      writer.uint(DOUBLE);
      writer.double(number);
    }
    previous = number;
  }
}

export function readNumberColumn(reader: ByteReader, count: number): (number | undefined)[] {
  const numbers: (number | undefined)[] = [];
  let previous = 0;
  while (numbers.length < count) {
    const code = reader.uint();
    const step = code - FIRST_STEP;
    if (code === DOUBLE) previous = reader.double();
    else if (code !== ABSENT) previous += step % 2 === 0 ? step / 2 : -(step + 1) / 2;
    numbers.push(code === ABSENT ? undefined : previous);
  }
  return numbers;
}
