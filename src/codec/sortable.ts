const scratch = Buffer.alloc(8);

/** How many characters `sortableNumber` gives. */
export const SORTABLE_LENGTH = 16;

// Records that arrive together mostly ask for the same window's time.
let lastNumber = Number.NaN;
let lastText = '';

/** Text that sorts as the number does, infinities included. */
export function sortableNumber(value: number): string {
  if (value === lastNumber) return lastText;
  scratch.writeDoubleBE(value + 0);
  flip(value < 0);
  lastNumber = value;
  lastText = scratch.toString('hex');
  return lastText;
}

/** The number that the first characters of `text` stand for. */
export function fromSortable(text: string): number {
  scratch.write(text.slice(0, SORTABLE_LENGTH), 'hex');
  flip(scratch.readInt8(0) >= 0);
  return scratch.readDoubleBE();
}

/** Doubles sort by their bits once the sign is flipped, and a negative one's other bits with it. */
function flip(negative: boolean): void {
  scratch.writeInt32BE(scratch.readInt32BE(0) ^ (negative ? -1 : 1 << 31), 0);
  if (negative) scratch.writeInt32BE(~scratch.readInt32BE(4), 4);
}
