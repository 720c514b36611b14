/** The IAM actions that the connector calls. One connector is both a source and a sink, so a deployment picks. */
export const KINESIS_ACTIONS = {
  read: ['kinesis:ListShards', 'kinesis:GetShardIterator', 'kinesis:GetRecords'],
  write: ['kinesis:PutRecords', 'kinesis:DescribeStreamSummary'],
  /** The coordinator's look for lost records: on a source, besides `read`, and on each shuffle stream. */
  audit: ['kinesis:DescribeStreamSummary'],
  shuffle: ['kinesis:PutRecords'],
} as const;
