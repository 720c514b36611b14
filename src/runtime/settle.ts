import { HeadwaterError } from '../errors.js';

type Results<Work> = { -readonly [Index in keyof Work]: Awaited<Work[Index]> };

/** As `Promise.all`, but waits for everything before it throws: Lambda would freeze whatever was left running. */
export async function allSettled<Work extends readonly unknown[] | []>(work: Work): Promise<Results<Work>> {
  const results = await Promise.allSettled<unknown>(work);
  const failures = results.flatMap((result) => (result.status === 'rejected' ? [result.reason as unknown] : []));
  if (failures.length > 0) throw failures.find((failure) => failure instanceof HeadwaterError) ?? failures[0];
  return Promise.all(work);
}

/** Remembers what `open` gave for each key. A failure is not remembered, so the next call tries again. */
export class OpenOnce<Key, T> {
  private readonly opened = new Map<Key, Promise<T>>();

  get(key: Key, open: () => Promise<T>): Promise<T> {
    let opening = this.opened.get(key);
    if (!opening) {
      opening = open();
      this.opened.set(key, opening);
      opening.catch(() => this.opened.delete(key));
    }
    return opening;
  }

  /** Everything that has opened. */
  async all(): Promise<T[]> {
    const results = await Promise.allSettled(this.opened.values());
    return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  }
}
