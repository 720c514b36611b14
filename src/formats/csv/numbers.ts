import { BadRecordError } from '../../errors.js';

/** What parts a number's whole from its fraction. */
export type DecimalSeparator = '.' | ',';

const PLAIN = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const SPELLINGS = {
  '.': /^([-+]?)(\d*|[1-9]\d{0,2}(?:[,'’\u00a0\u202f]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?([eE][-+]?\d+)?$/,
  ',': /^([-+]?)(\d*|[1-9]\d{0,2}(?:[.'’\u00a0\u202f]\d{3})+)(?:,(\d+))?([eE][-+]?\d+)?$/,
};
const READS_TWO_WAYS = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;

/**
 * A number as spreadsheets write it (`1.234,5`, `(12)`, `−3`), respelled as JSON would, or `undefined` if the text is
 * not one. Where the separator is unknown, a comma that could be either kind is refused.
 */
export function numberDigits(cell: string, separator: DecimalSeparator | undefined): string | undefined {
  if (separator !== ',' && PLAIN.test(cell)) return cell;
  const text = withLeadingSign(cell);
  if (separator === undefined && text.includes(',') && READS_TWO_WAYS.test(text)) {
    throw new BadRecordError(
      `${text} is ambiguous: its comma may mark decimals or thousands. ` +
        `Set decimalSeparator, or --decimal-separator, to ',' or '.'.`,
    );
  }
  const [, sign, whole, fraction, exponent = ''] =
    SPELLINGS[separator ?? separatorShownBy(text) ?? '.'].exec(text) ?? [];
  if (!whole && !fraction) return undefined;
  const integer = whole?.replace(/\D/g, '').replace(/^0+/, '') || '0';
  return `${sign === '-' ? '-' : ''}${integer}${fraction ? `.${fraction}` : ''}${exponent}`;
}

/** The separator that this cell must be using, if it is a number that reads only one way. */
export function separatorShownBy(cell: string): DecimalSeparator | undefined {
  const text = withLeadingSign(cell);
  if (READS_TWO_WAYS.test(text)) return undefined;
  const [point, comma] = [SPELLINGS['.'].test(text), SPELLINGS[','].test(text)];
  return point === comma || !/\d$/.test(text) ? undefined : point ? '.' : ',';
}

/** Whether the cell is a quantity under some separator. `007` and `+15550100` are identifiers instead. */
export function looksNumeric(cell: string): boolean {
  const text = withLeadingSign(cell);
  return /\d/.test(text) && !isIdentifier(text) && (SPELLINGS['.'].test(text) || SPELLINGS[','].test(text));
}

/** Whether the cell's one mark may part either decimals or thousands, as in `1,234`. */
export function readsTwoWays(cell: string): boolean {
  return READS_TWO_WAYS.test(cell);
}

/** Whether the cell is digits that would lose something as a number. */
export function isIdentifier(cell: string): boolean {
  return /^(?:0\d+|\+\d{7,})$/.test(cell);
}

function withLeadingSign(cell: string): string {
  return cell
    .trim()
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/^\u2212/, '-')
    .replace(/^\(([\d.,]+)\)$|^([\d.,]+)-$/, '-$1$2');
}
