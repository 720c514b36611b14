import { createHash } from 'node:crypto';

export const FIRST_MS = Date.UTC(2024, 0, 1);
/** The event time that one slice of orders covers: two of the job's first windows. */
export const SLICE_MS = 20_000;
/** Within the job's bound, so no order is late. */
const MAX_DISORDER_MS = 2500;

export interface Order {
  readonly id: number;
  readonly account: number;
  readonly cents: number;
  readonly at: number;
}

/** Gives whole numbers below a bound, the same ones for the same seed. */
export type Dice = (bound: number) => number;

export function dice(seed: string): Dice {
  let rolls = 0;
  return (bound) => createHash('md5').update(`${seed}/${rolls++}`).digest().readUInt32BE() % bound;
}

/** Makes the orders, and works out what the job's tables must hold without any of the job's code. */
export class Orders {
  count = 0;
  private readonly totals = { accounts: new Map<string, number[]>(), regions: new Map<string, number[]>() };

  constructor(private readonly roll: Dice) {}

  slice(index: number, size: number): Order[] {
    return Array.from({ length: size }, (_, place) => {
      const at = FIRST_MS + Math.floor((index + place / size) * SLICE_MS) - this.roll(MAX_DISORDER_MS);
      const order = { id: ++this.count, account: this.roll(500), cents: this.roll(10_000), at };
      add(this.totals.accounts, `${at - (at % 10_000)} ${order.account}`, order);
      add(this.totals.regions, `${at - (at % 20_000)} ${order.account % 7}`, order);
      return order;
    });
  }

  /** Each row as `start owner orders cents ids`. */
  expected(table: 'accounts' | 'regions'): string[] {
    return Array.from(this.totals[table], ([key, total]) => `${key} ${total.join(' ')}`);
  }
}

function add(totals: Map<string, number[]>, key: string, { id, cents }: Order): void {
  const [count = 0, allCents = 0, ids = 0] = totals.get(key) ?? [];
  totals.set(key, [count + 1, allCents + cents, ids + id]);
}
