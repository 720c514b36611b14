import { HeadwaterError } from '../../errors.js';
import { oneAtATime } from './one-at-a-time.js';

/** How long a connection may go unused and still be trusted. */
export const MAX_IDLE_MS = 8000;

/**
 * One connection, opened on first use and lent to one piece of work at a time.
 *
 * A frozen Lambda container cannot see its connections die. So one that has been idle is replaced rather than tried, and
 * work that fails on a reused one is tried once more on a new one. Work must therefore be safe to repeat.
 */
export class KeptConnection<Connection extends { close(): unknown }> {
  private connection: Connection | undefined;
  private lastUsedMs = 0;
  private idleTimer: NodeJS.Timeout | undefined;
  private readonly inTurn = oneAtATime();

  constructor(private readonly open: () => Promise<Connection>) {}

  use<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return this.inTurn(async () => {
      clearTimeout(this.idleTimer);
      if (Date.now() - this.lastUsedMs > MAX_IDLE_MS) this.discard();
      const reused = this.connection !== undefined;
      try {
        return await this.attempt(work);
      } catch (thrown) {
        if (!reused || thrown instanceof HeadwaterError) throw thrown;
        return await this.attempt(work);
      }
    });
  }

  close(): Promise<void> {
    return this.inTurn(async () => {
      clearTimeout(this.idleTimer);
      this.discard();
    });
  }

  private async attempt<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    try {
      this.connection ??= await this.open();
      const result = await work(this.connection);
      this.lastUsedMs = Date.now();
      this.idleTimer = setTimeout(() => this.discard(), MAX_IDLE_MS).unref();
      return result;
    } catch (thrown) {
      this.discard();
      throw thrown;
    }
  }

  private discard(): void {
    this.connection?.close();
    this.connection = undefined;
  }
}
