// V8's logarithms and powers are often one bit off, so that LOG(3, 27) would be 3.0000000000000004. Java's are nearly
// always the nearest double. These get the same answers by working with twice the digits.

/** A number held as the sum of a double and a much smaller one. */
type Wide = readonly [high: number, low: number];

const LN2: Wide = [Math.LN2, 2.3190468138462996e-17];
const LN10: Wide = [Math.LN10, -2.1707562233822494e-16];

/** Within these, no step below overflows or loses digits to underflow. */
const [SMALLEST, LARGEST] = [1e-280, 1e280];

function normalised(high: number, low: number): Wide {
  const sum = high + low;
  return [sum, low - (sum - high)];
}

function plus(a: Wide, b: Wide): Wide {
  const sum = a[0] + b[0];
  const part = sum - a[0];
  return normalised(sum, a[0] - (sum - part) + (b[0] - part) + a[1] + b[1]);
}

/** The first 26 bits of a double, whose products are exact. */
function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}

function times(a: Wide, b: Wide): Wide {
  const product = a[0] * b[0];
  const [aHigh, bHigh] = [upperHalf(a[0]), upperHalf(b[0])];
  const [aLow, bLow] = [a[0] - aHigh, b[0] - bHigh];
  const error = aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
  return normalised(product, error + a[0] * b[1] + a[1] * b[0]);
}

function over(a: Wide, b: Wide): Wide {
  const quotient = a[0] / b[0];
  return normalised(quotient, plus(a, times(b, [-quotient, 0]))[0] / b[0]);
}

/** By the series 2(s + s³/3 + s⁵/5 + …), where s = (m - 1) / (m + 1) and m is x without its power of two. */
function wideLog(x: number): Wide {
  const twos = Math.round(Math.log2(x));
  const m = x / powerOfTwo(twos);
  const s = over([m - 1, 0], plus([m, 0], [1, 0]));
  const square = times(s, s);
  let tail = 0;
  for (let odd = 29; odd >= 5; odd -= 2) tail = (tail + 1 / odd) * square[0];
  const series = plus(s, times(times(s, square), plus(over([1, 0], [3, 0]), [tail, 0])));
  return plus(times(LN2, [twos, 0]), [2 * series[0], 2 * series[1]]);
}

function powerOfTwo(exponent: number): number {
  return exponent < 0 ? 1 / 2 ** -exponent : 2 ** exponent;
}

/** Corrects an estimate of a result whose logarithm is known. */
function refined(estimate: number, logarithm: () => Wide): number {
  const size = Math.abs(estimate);
  if (!isOrdinary(size) || size === 1) return estimate;
  const [high, low] = wideLog(size);
  return estimate + estimate * plus(logarithm(), [-high, -low])[0];
}

function isOrdinary(x: number): boolean {
  return x > SMALLEST && x < LARGEST;
}

export function log(x: number): number {
  return isOrdinary(x) ? wideLog(x)[0] : Math.log(x);
}

export function log10(x: number): number {
  return isOrdinary(x) ? over(wideLog(x), LN10)[0] : Math.log10(x);
}

export function exp(x: number): number {
  return refined(Math.exp(x), () => [x, 0]);
}

export function power(base: number, exponent: number): number {
  if (exponent === 2) return base * base;
  const size = Math.abs(base);
  return isOrdinary(size) ? refined(base ** exponent, () => times(wideLog(size), [exponent, 0])) : base ** exponent;
}
