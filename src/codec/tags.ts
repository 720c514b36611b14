/** The byte that opens each encoded value. Stored data depends on these numbers. */
export const Tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  positive: 4,
  negative: 5,
  /** A number of hundredths, which compresses far better than the double nearest to it. */
  hundredths: 6,
  double: 7,
  text: 8,
  /** A bigint within the safe integers. */
  smallBigint: 9,
  bigint: 10,
  date: 11,
  bytes: 12,
  buffer: 13,
  array: 14,
  set: 15,
  map: 16,
  /** An object, with its field names. */
  object: 17,
  /** An object whose field names are in the shape table. */
  shaped: 18,
  /** The record's key, which is stored beside the value. */
  knownText: 19,
  /** The record's timestamp, likewise. */
  knownNumber: 20,
} as const;

/** The string inside a string key's canonical text. Most records repeat it in a field. */
export function textOfKey(keyText: string): string | undefined {
  return keyText[0] === 's' ? keyText.slice(1) : undefined;
}
