import {
  DescribeStreamSummaryCommand,
  KinesisClient,
  ListShardsCommand,
  PutRecordsCommand,
  type Shard,
} from '@aws-sdk/client-kinesis';
import { ConfigurationError } from '../../errors.js';
import type { ConnectorContext } from '../../plan/connector.js';
import { awsClientConfig } from '../aws/client-config.js';
import { explainFailure } from '../aws/service-errors.js';
import { sendUntilAccepted, toBatches } from '../shared/batches.js';
import { type KinesisSettings, parseStream } from './settings.js';

export interface PutEntry {
  readonly Data: Uint8Array;
  readonly PartitionKey: string;
  readonly ExplicitHashKey?: string;
}

export interface StreamSummary {
  readonly createdMs: number;
  readonly retentionHours: number;
  readonly ignoresKeys: boolean;
}

/** AWS takes 10 MiB a call, and emulators 5. */
const PUT_LIMITS = {
  count: 500,
  bytes: { max: 4 * 1024 * 1024, of: (entry: PutEntry) => entry.Data.length + Buffer.byteLength(entry.PartitionKey) },
};

/** The calls on one Kinesis stream that sources, sinks and the shuffle share. */
export class KinesisStream {
  readonly name: string;
  readonly title: string;
  /** Emulators know a stream by its name only, and another account's stream is known by its ARN only. */
  readonly address: { readonly StreamName: string; readonly StreamARN?: string };

  constructor(
    readonly client: KinesisClient,
    nameOrArn: string,
  ) {
    this.name = parseStream(nameOrArn).name;
    this.title = `the Kinesis stream "${this.name}"`;
    this.address = { StreamName: this.name, ...(nameOrArn !== this.name && { StreamARN: nameOrArn }) };
  }

  /** The stream of a source or sink, on a client of its own. */
  static connect(settings: KinesisSettings, context: Pick<ConnectorContext, 'name' | 'awsEndpoint'>): KinesisStream {
    if (settings.stream === undefined) {
      throw new ConfigurationError(
        `The Kinesis connector "${context.name}" names no stream. Give it one, or bind one to it in StreamJob.`,
      );
    }
    const region = parseStream(settings.stream).region ?? settings.region;
    const config = { ...awsClientConfig(context.awsEndpoint ?? settings.endpoint), ...(region && { region }) };
    return new KinesisStream(new KinesisClient(config), settings.stream);
  }

  /** Every shard within the retention period, open or closed. */
  async shards(): Promise<Shard[]> {
    const shards: Shard[] = [];
    let token: string | undefined;
    do {
      // A token stands in for the name, and the two may not be sent together.
      const input = token ? { NextToken: token, StreamARN: this.address.StreamARN } : this.address;
      const page = await this.client.send(new ListShardsCommand(input)).catch(this.fail);
      shards.push(...(page.Shards ?? []));
      token = page.NextToken;
    } while (token);
    return shards;
  }

  /** Resolves once every entry is in the stream. They may land in any order, and more than once. */
  async put(entries: readonly PutEntry[]): Promise<void> {
    let lastFailure = '';
    const send = async (pending: readonly PutEntry[]): Promise<PutEntry[]> => {
      const command = new PutRecordsCommand({ ...this.address, Records: [...pending] });
      const { Records: results = [] } = await this.client.send(command).catch(this.fail);
      const failed = results.find((result) => result.ErrorCode);
      if (failed) lastFailure = `${failed.ErrorCode}: ${failed.ErrorMessage}`;
      return pending.filter((_, index) => !results[index]?.SequenceNumber);
    };
    for (const batch of toBatches(entries, PUT_LIMITS)) {
      await sendUntilAccepted(
        batch,
        send,
        (left) => `Cannot put ${left.length} records on ${this.title}. ${lastFailure}`,
      );
    }
  }

  async summary(): Promise<StreamSummary> {
    const reply = await this.client.send(new DescribeStreamSummaryCommand(this.address)).catch(this.fail);
    const summary = reply.StreamDescriptionSummary;
    return {
      createdMs: summary?.StreamCreationTimestamp?.getTime() ?? 0,
      retentionHours: summary?.RetentionPeriodHours ?? 24,
      ignoresKeys: summary?.RecordDistributionStrategy === 'AUTO',
    };
  }

  readonly fail = (error: unknown): never => {
    throw explainFailure(error, this.title);
  };
}
