/** The digits of a decimal that Avro keeps as a big-endian two's-complement integer. */
export function decimalText(bytes: Buffer, scale: number): string {
  const unscaled = BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** The bytes of a decimal, or `undefined` if it does not fit without rounding. Without a `size`, the fewest. */
export function decimalBytes(text: string, precision: number, scale: number, size?: number): Buffer | undefined {
  const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (whole === undefined || /[1-9]/.test(fraction.slice(scale))) return undefined;
  const unscaled = BigInt(whole + fraction.slice(0, scale).padEnd(scale, '0'));
  if (String(unscaled).replace('-', '').length > precision) return undefined;
  let length = 1;
  while (BigInt.asIntN(length * 8, unscaled) !== unscaled) length++;
  if (size !== undefined && length > size) return undefined;
  const hexLength = (size ?? length) * 2;
  return Buffer.from(
    BigInt.asUintN(hexLength * 4, unscaled)
      .toString(16)
      .padStart(hexLength, '0'),
    'hex',
  );
}
