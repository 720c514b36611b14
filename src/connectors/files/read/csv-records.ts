import { type Punctuation, splitFields } from '../../../formats/csv/fields.js';
import type { Piece } from './input.js';

/** A quote that stays open for longer than this is taken for a stray one. */
const MAX_QUOTED_LENGTH = 4 * 1024 * 1024;

/**
 * Joins the lines of records that hold quoted line breaks. A line whose quote never closes properly is a record by
 * itself, and the lines after it are read afresh, so that a stray quote costs one record.
 */
export class CsvRecords {
  private lines: Piece[] = [];
  /** How many of the lines are known to end inside the first one's quote, and their length. */
  private open = 0;
  private openLength = 0;

  constructor(private readonly punctuation: Punctuation) {}

  /** The records that these lines complete. `isLast` says that no more will come. */
  add(more: readonly Piece[], isLast: boolean): Piece[] {
    const lines = this.lines.concat(more);
    const records: Piece[] = [];
    let first = 0;
    while (first < lines.length) {
      const count = this.countLines(lines, first, isLast);
      if (count === undefined) break;
      const line = lines[first] as Piece;
      const text = count === 1 ? line.text : joinText(lines.slice(first, first + count));
      records.push(count === 1 ? line : { number: line.number, text });
      first += count;
      this.open = this.openLength = 0;
    }
    this.lines = lines.slice(first);
    return records;
  }

  /** How many lines the record at `first` takes, or `undefined` if that depends on lines yet to come. */
  private countLines(lines: readonly Piece[], first: number, isLast: boolean): number | undefined {
    const { quote } = this.punctuation;
    for (; first + this.open < lines.length; this.open++) {
      const { text } = lines[first + this.open] as Piece;
      const continues = this.open > 0;
      if (quote && text.includes(quote)) {
        const fields = splitFields(continues ? `${quote}\n${text}` : text, this.punctuation);
        if (fields !== 'open') return fields === 'malformed' ? 1 : this.open + 1;
      } else if (!continues) {
        return 1;
      }
      this.openLength += text.length + 1;
      if (this.openLength > MAX_QUOTED_LENGTH) return 1;
    }
    return isLast ? 1 : undefined;
  }
}

function joinText(lines: readonly Piece[]): string {
  return lines.map((line) => line.text).join('\n');
}
