import { CreateStreamCommand, DescribeStreamSummaryCommand } from '@aws-sdk/client-kinesis';
import { ensureResource } from '../aws/ensure-resource.js';
import type { KinesisStream } from './stream.js';

/** Creates a provisioned stream unless it exists, and waits until it can be used. */
export function ensureStream({ client, address, name, title }: KinesisStream, shardCount: number): Promise<void> {
  return ensureResource({
    title,
    status: async () =>
      (await client.send(new DescribeStreamSummaryCommand(address))).StreamDescriptionSummary?.StreamStatus,
    create: () => client.send(new CreateStreamCommand({ StreamName: name, ShardCount: shardCount })),
  });
}
