const SLOTS = 16_384;

const CRC16_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1;
  return crc;
});

/** The cluster slot of a key: the CRC-16 of its `{tag}`, or of all of it. */
export function slotOf(key: string): number {
  const open = key.indexOf('{');
  const close = open < 0 ? -1 : key.indexOf('}', open);
  let crc = 0;
  for (const byte of Buffer.from(close > open + 1 ? key.slice(open + 1, close) : key)) {
    crc = ((crc << 8) & 0xffff) ^ (CRC16_TABLE[(crc >> 8) ^ byte] as number);
  }
  return crc % SLOTS;
}

const tags = new Map<number, number>();
let nextTag = 0;

/** The lowest number that, as a key's tag, puts the key in this slot. */
export function tagFor(slot: number): number {
  for (; !tags.has(slot); nextTag++) {
    const reached = slotOf(String(nextTag));
    if (!tags.has(reached)) tags.set(reached, nextTag);
  }
  return tags.get(slot) as number;
}
