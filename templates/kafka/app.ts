import { App, Stack } from 'aws-cdk-lib';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { KafkaBinding, StreamJob } from 'headwater/cdk';

const stack = new Stack(new App(), 'Peaks');

// Put in your own brokers, and a secret that holds a username and a password. For MSK, use KafkaBinding.msk().
const secret = Secret.fromSecretNameV2(stack, 'Login', 'kafka-login');
const topic = (name: string): KafkaBinding =>
  KafkaBinding.selfManaged({
    brokers: 'kafka.example.com:9093',
    topic: name,
    authentication: { mechanism: 'scram-sha-512', secret },
  });

new StreamJob(stack, 'Job', {
  entry: 'JOB_FILE',
  sources: { readings: topic('readings') },
  sinks: { peaks: topic('peaks') },
});
