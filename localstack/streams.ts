import { KinesisClient } from '@aws-sdk/client-kinesis';
import { awsClientConfig } from '../src/connectors/aws/client-config.js';
import { KinesisReader } from '../src/connectors/kinesis/reader.js';
import { KinesisStream } from '../src/connectors/kinesis/stream.js';
import type { Position } from '../src/plan/source.js';
import type { LocalAws } from './local-aws.js';

/** A stream of JSON values on the emulator. */
export class JsonStream {
  private readonly stream: KinesisStream;
  private readonly reader: KinesisReader;
  private readonly cursors = new Map<string, Position | undefined>();

  constructor(aws: LocalAws, name: string) {
    this.stream = new KinesisStream(new KinesisClient({ ...awsClientConfig(aws.endpoint), ...aws.clientConfig }), name);
    this.reader = new KinesisReader(this.stream, { emulated: true });
  }

  /** Puts the values on one shard. Emulators keep the order of one call, which AWS does not promise. */
  put(values: readonly unknown[]): Promise<void> {
    return this.stream.put(values.map((value) => ({ Data: Buffer.from(JSON.stringify(value)), PartitionKey: 'one' })));
  }

  /** The values that have arrived since the last call. */
  async readNew(): Promise<unknown[]> {
    const values: unknown[] = [];
    for (const { id } of await this.reader.partitions()) {
      const records = await this.reader.read(id, this.cursors.get(id), 10_000);
      this.cursors.set(id, records.at(-1)?.position ?? this.cursors.get(id));
      for (const { data } of records) values.push(JSON.parse(Buffer.from(data).toString()));
    }
    return values;
  }
}
