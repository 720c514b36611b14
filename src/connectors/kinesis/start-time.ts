import { sealValue, unsealValue } from '../../codec/envelope.js';
import type { ConnectorContext } from '../../plan/connector.js';
import type { KinesisSettings } from './settings.js';

/**
 * The arrival time that reading starts from, if not the oldest record's. `latest` is the moment when the job first
 * opened the source. It is stored, or a restart would pass over whatever a shard with no cursor had received since.
 */
export async function startTimeOf(
  { startAt }: KinesisSettings,
  { ledger }: Pick<ConnectorContext, 'ledger'>,
): Promise<number | undefined> {
  if (startAt !== 'latest') return typeof startAt === 'number' ? startAt : undefined;
  const key = { partition: ledger.partition, name: 'kinesis-start' };
  for (;;) {
    const [stored] = await ledger.store.get([key]);
    if (stored) return unsealValue<number>('ledger', stored.bytes);
    await ledger.store.compareAndSet(key, { version: 1, bytes: sealValue('ledger', Date.now(), 0) });
  }
}
