// What fragments about deploying take for granted, ahead of streams.ts.
import type { aws_ec2, aws_kinesis, aws_rds, aws_s3, aws_secretsmanager, aws_sns, Stack } from 'aws-cdk-lib';
import type { StreamJob } from 'headwater/cdk';

export { Duration } from 'aws-cdk-lib';
export { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
export { Stream } from 'aws-cdk-lib/aws-kinesis';

export declare const stack: Stack;
export declare const job: StreamJob;
export declare const readings: aws_kinesis.IStream, peaks: typeof readings;
export declare const secret: aws_secretsmanager.ISecret, rootCa: typeof secret;
export declare const vpc: aws_ec2.IVpc;
export declare const bucket: aws_s3.IBucket;
export declare const database: aws_rds.IDatabaseInstance;
export declare const topic: aws_sns.ITopic;
export declare const cluster: { clusterArn: string; bootstrapBrokersSaslIam: string };
export declare const brokers: string;
