import { gzipSync } from 'node:zlib';

// Both aggregates were packed by AWS's aws-kinesis-agg 1.2.3 for Python, under the partition keys a, b and a.

/** `{"n":1}`, `{"n":2}` and `{"n":3}`. */
export const AGGREGATE = Buffer.from(
  '84mawgoBYQoBYhIBMRoNCAAQABoHeyJuIjoxfRoNCAEQABoHeyJuIjoyfRoNCAAQABoHeyJuIjozfaLKWCs/6I++CkxhiWeyN9Y=',
  'base64',
);

/** `{"n":1}`, `{oops` and `{"n":3,"pad":"xx…"}`, whose length takes two bytes. */
export const AGGREGATE_WITH_BAD_JSON = Buffer.from(
  `84mawgoBYQoBYhIBMRoNCAAQABoHeyJuIjoxfRoLCAEQABoFe29vcHMamQEIABAAGpIBeyJuIjozLCJwYWQiOiJ4${'eHh4'.repeat(43)}In0eNRaOcxh4IOWD9aFDvfrw`,
  'base64',
);

export const AGGREGATE_WITH_BAD_MD5 = Buffer.concat([AGGREGATE.subarray(0, -1), Buffer.of(0)]);

export function logMessage(messageType: string, messages: readonly string[]): Buffer {
  const logEvents = messages.map((message, index) => ({ id: `e${index}`, timestamp: 1000 * (index + 1), message }));
  const origin = { owner: '111111111111', logGroup: '/app', logStream: 'web-1', subscriptionFilters: ['all'] };
  return gzipSync(JSON.stringify({ messageType, ...origin, logEvents }));
}

/** Sequence numbers of 56 digits, which differ only where a double cannot tell. */
export const sequence = (index: number): string =>
  String(49590338271490256608559692538361571095921575989136588800n + BigInt(index));

/** One entry of Lambda's Kinesis event. */
export function lambdaRecord(index: number, data: Uint8Array | string, kinesis: object = {}, stream = 'input') {
  return {
    kinesis: {
      kinesisSchemaVersion: '1.0',
      partitionKey: 'outer',
      sequenceNumber: sequence(index),
      data: Buffer.from(data).toString('base64'),
      approximateArrivalTimestamp: 1700000000.123,
      ...kinesis,
    },
    eventSource: 'aws:kinesis',
    eventVersion: '1.0',
    eventID: `shardId-000000000000:${sequence(index)}`,
    eventName: 'aws:kinesis:record',
    invokeIdentityArn: 'arn:aws:iam::111111111111:role/stage',
    awsRegion: 'us-east-1',
    eventSourceARN: `arn:aws:kinesis:us-east-1:111111111111:stream/${stream}`,
  };
}
