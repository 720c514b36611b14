// A made-up auction site. Of every 50 events, one is a person, three are auctions and the rest are bids.

export interface GeneratorOptions {
  readonly count: number;
  readonly seed?: number;
  /** Events in each second of event time. */
  readonly perSecond?: number;
  /** The length of each event's `extra`, which stands for the fields that no query reads. */
  readonly padding?: number;
}

type Fields = Readonly<Record<string, string | number>>;

export interface AuctionEvent {
  readonly kind: 0 | 1 | 2;
  readonly person?: Fields;
  readonly auction?: Fields;
  readonly bid?: Fields;
}

/** A minute before midnight, so that even a short run covers two days. */
const START_MS = Date.UTC(2024, 2, 9, 23, 59);
const FIRST_ID = 100;
const CYCLE = 50;
const AUCTIONS_PER_CYCLE = 3;
/** Within the four seconds that the watermark allows, so that no event is late. */
const MAX_DELAY_MS = 3000;

const FIRST_NAMES = ['Ada', 'Bo', 'Chen', 'Dara', 'Emil', 'Femi', 'Gita', 'Hugo'];
const LAST_NAMES = ['Ames', 'Berg', 'Cruz', 'Diaz', 'Endo', 'Frost', 'Gill'];
const PLACES = [
  ['Bend', 'OR'],
  ['Boise', 'ID'],
  ['Fresno', 'CA'],
  ['Tacoma', 'WA'],
  ['Mesa', 'AZ'],
  ['Casper', 'WY'],
] as const;
const BIG_CHANNELS = ['App', 'Search', 'Social', 'Mail'];

/** The same events for the same options. */
export function* auctionEvents({
  count,
  seed = 1,
  perSecond = 10_000,
  padding = 50,
}: GeneratorOptions): Generator<AuctionEvent> {
  const random = seededRandom(seed);
  const below = (limit: number): number => Math.floor(random() * limit);
  const oneOf = <T>(items: readonly T[]): T => items[below(items.length)] as T;
  const letters = (length: number): string =>
    Array.from({ length }, () => String.fromCharCode(97 + below(26))).join('');
  const price = (): number => Math.round(10 ** (2 + 6 * random()));
  /** Half go to the newest, and the rest to any of the latest `spread`, or to one that is about to come. */
  const recentId = (made: number, spread: number): number =>
    FIRST_ID + (random() < 0.5 ? made - 1 : made - below(Math.min(made, spread) + 1));

  for (let index = 0; index < count; index++) {
    const place = index % CYCLE;
    const people = Math.floor(index / CYCLE) + 1;
    const auctions = (people - 1) * AUCTIONS_PER_CYCLE + Math.min(place, AUCTIONS_PER_CYCLE);
    const timeMs = START_MS + Math.floor((index * 1000) / perSecond) - (random() < 0.1 ? below(MAX_DELAY_MS) : 0);
    const common = { at_time: timestamp(timeMs), extra: letters(padding) };
    if (place === 0) {
      const [city, state] = oneOf(PLACES);
      const name = `${oneOf(FIRST_NAMES)} ${oneOf(LAST_NAMES)}`;
      const contact = { email: `${letters(7)}@example.com`, card: String(below(1e8)).padStart(8, '0') };
      yield { kind: 0, person: { id: FIRST_ID + people - 1, name, ...contact, city, state, ...common } };
    } else if (place <= AUCTIONS_PER_CYCLE) {
      const openingBid = price();
      const item = { id: FIRST_ID + auctions - 1, item: letters(8), description: letters(20), category: 10 + below(5) };
      const expires = timestamp(timeMs + 1 + below((20 * CYCLE * 1000) / perSecond));
      const terms = { opening_bid: openingBid, reserve: openingBid + price(), expires, seller: recentId(people, 1000) };
      yield { kind: 1, auction: { ...item, ...terms, ...common } };
    } else {
      const small = random() < 0.5 ? below(20) : undefined;
      const query = small !== undefined && small % 5 > 0 ? `&channel_id=${small * 37}` : '';
      const url = `https://example.com/${letters(3)}/${letters(3)}/${letters(3)}/item?page=1${query}`;
      const channel = small === undefined ? oneOf(BIG_CHANNELS) : `partner-${small}`;
      const offer = { auction: recentId(auctions, 100), bidder: recentId(people, 1000), price: price() };
      yield { kind: 2, bid: { ...offer, channel, url, ...common } };
    }
  }
}

/** The side table of q13. */
export function labels(count = 10_000): { slot: number; label: string }[] {
  return Array.from({ length: count }, (_, slot) => ({ slot, label: `label-${slot}` }));
}

function timestamp(epochMs: number): string {
  return new Date(epochMs).toISOString().slice(0, -1).replace('T', ' ');
}

/** Park and Miller's generator, which is exact in doubles. */
function seededRandom(seed: number): () => number {
  const modulus = 2 ** 31 - 1;
  let state = (Math.abs(seed) % (modulus - 1)) + 1;
  return () => {
    state = (state * 48_271) % modulus;
    return (state - 1) / (modulus - 1);
  };
}
