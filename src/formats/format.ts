/**
 * A record's payload. Text stands for its UTF-8 bytes, and saves a conversion where it is already at hand.
 *
 * @example
 * const size = (payload: Payload) => Buffer.byteLength(payload);
 */
export type Payload = Uint8Array | string;

/**
 * Turns one record's payload into a value, and back. Either direction throws to have the record dead-lettered.
 *
 * @example
 * const hex: Format<string> = {
 *   decode: (payload) => Buffer.from(payload).toString('hex'),
 *   encode: (digits) => Buffer.from(digits, 'hex'),
 * };
 */
export interface Format<T> {
  /** The IAM actions that `prepare` calls, which `StreamJob` grants to the stages that use the format. */
  readonly grants?: readonly { readonly actions: readonly string[]; readonly resources: readonly string[] }[];
  /** Fetches whatever decoding these payloads needs, such as their schemas. A failure here is retried. */
  prepare?(payloads: readonly Payload[]): Promise<void>;
  decode(payload: Payload): T;
  encode(value: T): Payload;
}

/**
 * One step of a changelog: an insert, the two halves of an update, or a delete.
 *
 * @example
 * const isRemoval = ({ op }: Change<Order>) => op === '-U' || op === '-D';
 */
export interface Change<Row> {
  readonly op: '+I' | '-U' | '+U' | '-D';
  readonly row: Row;
}

/**
 * A declared column, which tells a format or connector how to read and write a field.
 *
 * @example
 * const price: Column = { name: 'price', type: 'DECIMAL(10, 2)' };
 */
export interface Column {
  readonly name: string;
  /** The SQL type in its canonical spelling, such as `STRING`, `BIGINT NOT NULL`, `DECIMAL(10, 2)` or `TIMESTAMP(3)`. */
  readonly type: string;
}

/**
 * A number kept as its digits, because a double would round it. JSON writes it bare.
 *
 * @example
 * new ExactNumber('12345678901234567890.10');
 */
export class ExactNumber {
  constructor(readonly digits: string) {}

  /**
   * The digits.
   *
   * @example
   * new ExactNumber('0.10').toString();
   */
  toString(): string {
    return this.digits;
  }
}

/** The bytes of a payload. */
export function bytesOf(payload: Payload): Uint8Array {
  return typeof payload === 'string' ? Buffer.from(payload) : payload;
}
