/** The promise's value, or `undefined` if it takes longer than `patienceMs`. */
export async function within<T>(promise: Promise<T>, patienceMs: number): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), patienceMs);
  });
  return Promise.race([promise, timeout]).finally(() => clearTimeout(timer));
}

export interface Peeked<Chunk> {
  readonly head: readonly Chunk[];
  /** Whether the head is all there is. */
  readonly ended: boolean;
  /** The head again, and then the rest. */
  readonly all: AsyncIterable<Chunk>;
  /** Lets go of the stream, for a caller that will not read `all`. */
  close(): Promise<void>;
}

/** Looks at a stream's first `length` units. `patienceMs` says how long more is worth waiting for, if not for ever. */
export async function peek<Chunk extends { readonly length: number }>(
  stream: AsyncIterable<Chunk>,
  length: number,
  patienceMs?: (head: readonly Chunk[]) => number | undefined,
): Promise<Peeked<Chunk>> {
  const chunks = stream[Symbol.asyncIterator]();
  const head: Chunk[] = [];
  let pending: Promise<IteratorResult<Chunk>> | undefined;
  let ended = false;
  for (let held = 0; held < length && !ended; ) {
    pending = chunks.next();
    const waitMs = patienceMs?.(head);
    const next = await (waitMs === undefined ? pending : within(pending, waitMs));
    if (!next) break;
    pending = undefined;
    if (next.done) ended = true;
    else held += next.value.length;
    if (!next.done) head.push(next.value);
  }
  const close = async (): Promise<void> => void (await chunks.return?.());

  async function* all(): AsyncGenerator<Chunk> {
    try {
      yield* head;
      if (ended) return;
      for (let next = await (pending ?? chunks.next()); !next.done; next = await chunks.next()) yield next.value;
    } finally {
      await close();
    }
  }
  return { head, ended, all: all(), close };
}
