import type { Source } from '../plan/source.js';
import { type SourceFunction, valueSource } from './custom-source.js';

/** A source of `count` values, each worked out from its index. */
export function indexedSource<T>(kind: string, count: number, valueAt: (index: number) => T): Source<T> {
  const fn: SourceFunction<T> = {
    *read({ after = -1 }) {
      for (let position = after + 1; position < count; position++) yield { position, value: valueAt(position) };
    },
  };
  return valueSource(kind, () => fn, true);
}

export type Generate<T> = (start: number) => Iterable<T> | AsyncIterable<T>;

export function generatorSource<T>(generate: Generate<T>): Source<T> {
  return valueSource('generator', () => new GeneratorReader(generate), true);
}

const PENDING = Symbol('pending');

/** How long a read waits for a slow generator's next value, before it goes with those that it has. */
const PATIENCE_MS = 20;

/** Keeps what was yielded until the cursor passes it, since a read may be repeated and a generator cannot rewind. */
class GeneratorReader<T> implements SourceFunction<T> {
  private iterator: Iterator<T> | AsyncIterator<T> | undefined;
  private pending: Promise<IteratorResult<T>> | undefined;
  private held: T[] = [];
  /** The position of the first held value. */
  private first = 0;
  private lastRead: Promise<unknown> = Promise.resolve();

  constructor(private readonly generate: Generate<T>) {}

  read({ after = -1, limit }: { after: number | undefined; limit: number }): Promise<{ position: number; value: T }[]> {
    const reading = this.lastRead.then(() => this.readFrom(after + 1, limit));
    this.lastRead = reading.catch(() => this.close());
    return reading;
  }

  close(): void {
    // A generator that is waiting finishes only when its wait does, so this is not awaited.
    Promise.resolve(this.iterator?.return?.()).catch(() => {});
    this.pending?.catch(() => {});
    this.iterator = undefined;
    this.pending = undefined;
  }

  private async readFrom(start: number, limit: number): Promise<{ position: number; value: T }[]> {
    if (!this.iterator || start < this.first) this.restart(start);
    while (this.first + this.held.length < start + limit) {
      const passed = Math.min(start - this.first, this.held.length);
      this.held.splice(0, passed);
      this.first += passed;
      const next = this.next(this.held.length > 0);
      const result = next instanceof Promise ? await next : next;
      if (result === PENDING || result.done) break;
      this.held.push(result.value);
    }
    const offset = start - this.first;
    return this.held.slice(offset, offset + limit).map((value, index) => ({ position: start + index, value }));
  }

  /** A generator that takes no `start` begins again from nothing, and what it has given before is skipped. */
  private restart(start: number): void {
    this.close();
    // A parameter with a default does not count in a function's length, so such a generator is not told `start` either.
    this.first = this.generate.length > 0 ? start : 0;
    const values = this.generate(this.first);
    this.iterator = Symbol.asyncIterator in values ? values[Symbol.asyncIterator]() : values[Symbol.iterator]();
    this.held = [];
  }

  private next(impatient: boolean): IteratorResult<T> | Promise<IteratorResult<T> | typeof PENDING> {
    const next = this.pending ?? (this.iterator as Iterator<T> | AsyncIterator<T>).next();
    if (!(next instanceof Promise)) return next as IteratorResult<T>;
    this.pending = next;
    return new Promise((resolve, reject) => {
      let gaveUp = false;
      const giveUp = (): void => {
        gaveUp = true;
        resolve(PENDING);
      };
      const timer = impatient ? setTimeout(giveUp, PATIENCE_MS) : undefined;
      next
        .then((result) => {
          if (!gaveUp) this.pending = undefined;
          resolve(result);
        }, reject)
        .finally(() => clearTimeout(timer));
    });
  }
}
