import { createHash } from 'node:crypto';
import type { ConnectorContext } from '../../plan/connector.js';
import type { Delivery } from '../../plan/sink.js';
import type { ItemKey } from '../../state/store.js';

/**
 * Turns away stale deliveries for a server that cannot always do so itself, such as one that forgets its deletes. The
 * job's ledger holds each task's lowest epoch that may still be written. A request already on its way is not stopped.
 */
export class Fence {
  constructor(private readonly context: ConnectorContext) {}

  async admits(delivery: Delivery<unknown>): Promise<boolean> {
    const [item] = await this.context.ledger.store.get([this.keyOf(delivery)]);
    return delivery.epoch >= (item?.version ?? 0);
  }

  /** Shuts out the deliveries before this one. */
  shutOutEarlier(delivery: Delivery<unknown>): Promise<void> {
    return this.raise(delivery, delivery.epoch);
  }

  /** Shuts out this delivery too, once it has been written in full. */
  shutOutRepeats(delivery: Delivery<unknown>): Promise<void> {
    return this.raise(delivery, delivery.epoch + 1);
  }

  private async raise(delivery: Delivery<unknown>, version: number): Promise<void> {
    await this.context.ledger.store.raise(this.keyOf(delivery), { version, bytes: Uint8Array.of(0) });
  }

  private keyOf({ task }: Delivery<unknown>): ItemKey {
    const hash = createHash('sha256').update(`${this.context.name}\n${task}`).digest('hex');
    return { partition: this.context.ledger.partition, name: `fence-${hash.slice(0, 32)}` };
  }
}
