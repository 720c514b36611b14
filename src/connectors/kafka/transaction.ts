import { setTimeout as sleep } from 'node:timers/promises';
import { errorTypeOf } from './failures.js';
import type { Producer } from './produce.js';
import { type Cluster, committedOffsets, coordinatorOf } from './protocol.js';

const SETTLING_WAIT_MS = 20_000;

/**
 * One task's transactional producer. Each transaction commits its delivery's epoch along with the rows, as the offset
 * of a consumer group named after the transactional id. So the broker itself knows which deliveries it has.
 *
 * After any failure it must be dropped: opening another fences whatever this one still has on its way.
 */
export class TaskProducer implements Producer {
  readonly sequences = new Map<number, number>();

  private constructor(
    readonly identity: Producer['identity'],
    private readonly topic: string,
    /** The latest epoch known to be committed. If another producer has gone further, this one is fenced. */
    private deliveredEpoch: number,
  ) {}

  /** Fences every earlier producer of this id and waits for its transaction to end. Only then is the epoch read. */
  static async open(
    cluster: Cluster,
    topic: string,
    transactionalId: string,
    timeoutMs: number,
  ): Promise<TaskProducer> {
    const coordinator = await coordinatorOf(cluster, 'transaction', transactionalId);
    const { producerId, producerEpoch } = await onceSettled(() =>
      coordinator.initProducerId({ transactionalId, transactionTimeout: timeoutMs }),
    );
    const deliveredEpoch = (await committedOffsets(cluster, transactionalId, topic)).get(0) ?? -1;
    return new TaskProducer({ transactionalId, producerId, producerEpoch }, topic, deliveredEpoch);
  }

  hasDelivered(epoch: number): boolean {
    return epoch <= this.deliveredEpoch;
  }

  /** Commits `epoch`, and what `write` appends to these partitions, or neither. */
  async transact(cluster: Cluster, epoch: number, partitions: number[], write: () => Promise<void>): Promise<void> {
    const { identity, topic } = this;
    const groupId = identity.transactionalId;
    const [coordinator, groupCoordinator] = await Promise.all([
      coordinatorOf(cluster, 'transaction', groupId),
      coordinatorOf(cluster, 'group', groupId),
    ]);
    await onceSettled(() => coordinator.addOffsetsToTxn({ ...identity, groupId }));
    if (partitions.length > 0) {
      await onceSettled(() => coordinator.addPartitionsToTxn({ ...identity, topics: [{ topic, partitions }] }));
    }
    await write();
    const topics = [{ topic, partitions: [{ partition: 0, offset: String(epoch) }] }];
    await groupCoordinator.txnOffsetCommit({ ...identity, groupId, topics });
    await onceSettled(() => coordinator.endTxn({ ...identity, transactionResult: true }));
    this.deliveredEpoch = epoch;
  }
}

/** A coordinator turns requests away until it has written the markers of the transaction before. */
async function onceSettled<T>(request: () => Promise<T>): Promise<T> {
  const deadlineMs = Date.now() + SETTLING_WAIT_MS;
  for (let pauseMs = 5; ; pauseMs = Math.min(pauseMs * 2, 500)) {
    try {
      return await request();
    } catch (thrown) {
      if (errorTypeOf(thrown) !== 'CONCURRENT_TRANSACTIONS' || Date.now() > deadlineMs) throw thrown;
    }
    await sleep(pauseMs);
  }
}
