// Numbers that tend to lie close together, such as timestamps, as the steps between them. NaN stands for no number.
import type { ByteReader, ByteWriter } from './bytes.js';

const [ABSENT, DOUBLE, FIRST_STEP] = [0, 1, 2];
const MAX_STEP = 2 ** 50;

export function writeNumberColumn(writer: ByteWriter, numbers: Float64Array): void {
  let previous = 0;
  for (let index = 0; index < numbers.length; index++) {
    const number = numbers[index] as number;
    if (Number.isNaN(number)) {
      writer.byte(ABSENT);
      continue;
    }
    const step = number - previous;
    // Spelled out so that a run of one infinity takes a byte each.
    if (number === previous) {
      writer.byte(FIRST_STEP);
    } else if (Number.isInteger(step) && Math.abs(step) < MAX_STEP && previous + step === number) {
      writer.uint(FIRST_STEP + (step < 0 ? -2 * step - 1 : 2 * step));
    } else {
      writer.byte(DOUBLE);
      writer.double(number);
    }
    previous = number;
  }
}

export function readNumberColumn(reader: ByteReader, count: number): Float64Array {
  const numbers = new Float64Array(count);
  let previous = 0;
  for (let index = 0; index < count; index++) {
    const code = reader.uint();
    const step = code - FIRST_STEP;
    if (code === DOUBLE) previous = reader.double();
    else if (step > 0) previous += step & 1 ? -(step + 1) / 2 : step / 2;
    numbers[index] = code === ABSENT ? Number.NaN : previous;
  }
  return numbers;
}
