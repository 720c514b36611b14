import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { KafkaBinding } from 'headwater/cdk';
import { describe, expect, it } from 'vitest';
import { type Json, newStack, Synthesized } from '../support/synth.js';
import {
  CA_SECRET,
  CLUSTER,
  existingVpc,
  jobStack,
  MSK_BROKERS,
  mskStack,
  SECRET,
  selfManagedStack,
} from './stacks.js';

const onMsk = (type: string, name: string) => `${CLUSTER.replace(':cluster/', `:${type}/`)}/${name}`;

/** The resources on which a function may call an action. */
const allowed = (stack: Synthesized, stage: string, action: string): string[] =>
  stack.function(stage).statements.flatMap(({ actions, resources }) => (actions.includes(action) ? resources : []));

const bindingsOf = (stack: Synthesized): Json =>
  JSON.parse(stack.function('in').properties.Environment.Variables.HEADWATER_DEPLOYMENT);

describe('a job on Kafka', () => {
  it('lets only the stage that decodes a topic read the secret of its schema registry', () => {
    const registry = { url: 'https://registry.example.com', basicAuth: { secretsManager: SECRET } };
    const stack = new Synthesized(
      jobStack({ source: { kind: 'kafka', topic: 'lines', registry } }, (stack) => {
        const cluster = KafkaBinding.msk({ cluster: { clusterArn: CLUSTER }, brokers: MSK_BROKERS });
        return { vpc: existingVpc(stack), sources: { in: cluster }, sinks: { out: cluster } };
      }),
    );
    expect(allowed(stack, 'in', 'secretsmanager:GetSecretValue')).toContain(SECRET);
    expect(allowed(stack, 'first', 'secretsmanager:GetSecretValue')).toEqual([]);
  });

  it('is triggered by MSK, and each function may use only its own topic', () => {
    const stack = new Synthesized(mskStack());
    const [trigger] = stack.all('AWS::Lambda::EventSourceMapping');
    expect(trigger).toMatchObject({ EventSourceArn: CLUSTER, Topics: ['lines'], StartingPosition: 'TRIM_HORIZON' });
    const group = trigger.AmazonManagedKafkaEventSourceConfig.ConsumerGroupId;
    expect(group).toMatch(/^headwater-lines-\w+-stack-uuid$/);

    const [read, write] = ['kafka-cluster:ReadData', 'kafka-cluster:WriteData'];
    expect(allowed(stack, 'in', 'kafka-cluster:AlterGroup')).toEqual([onMsk('group', group)]);
    for (const reader of ['in', 'coordinator']) {
      expect([allowed(stack, reader, read), allowed(stack, reader, write)]).toEqual([[onMsk('topic', 'lines')], []]);
    }
    expect(allowed(stack, 'first', write)).toEqual([onMsk('topic', 'out')]);
    expect(allowed(stack, 'first', 'kafka-cluster:AlterTransactionalId')).toEqual([
      onMsk('transactional-id', 'headwater-lines/*'),
    ]);
    expect(bindingsOf(stack).sources.in.settings).toEqual({
      brokers: MSK_BROKERS,
      tls: {},
      sasl: { mechanism: 'aws-msk-iam' },
    });

    expect(stack.function('coordinator').properties.VpcConfig.SubnetIds).toEqual(['subnet-0123456789abcdef0']);
    const [[key]] = stack.resources('AWS::KMS::Key') as [[string, unknown]];
    const keys = [
      ...stack.all('AWS::DynamoDB::Table').map(({ SSESpecification }) => SSESpecification.KMSMasterKeyId),
      ...stack.all('AWS::Kinesis::Stream').map(({ StreamEncryption }) => StreamEncryption.KeyId),
      ...stack.all('AWS::Logs::LogGroup').map(({ KmsKeyId }) => KmsKeyId),
      ...stack.all('AWS::Lambda::Function').map(({ KmsKeyArn }) => KmsKeyArn),
    ];
    expect(keys).toEqual(Array(11).fill(`${key}.Arn`));
  });

  it('has a trigger for each topic of a self-managed cluster, and names its secrets only by ARN', () => {
    const stack = new Synthesized(selfManagedStack());
    const [a, b] = stack.all('AWS::Lambda::EventSourceMapping');
    expect([a.Topics, b.Topics]).toEqual([['east'], ['west']]);
    expect(a.SelfManagedKafkaEventSourceConfig).not.toEqual(b.SelfManagedKafkaEventSourceConfig);
    expect(a).toMatchObject({
      StartingPosition: 'AT_TIMESTAMP',
      SelfManagedEventSource: {
        Endpoints: { KafkaBootstrapServers: ['one.example.com:9093', 'two.example.com:9093'] },
      },
      SourceAccessConfigurations: [
        { Type: 'SASL_SCRAM_256_AUTH', URI: SECRET },
        { Type: 'SERVER_ROOT_CA_CERTIFICATE', URI: CA_SECRET },
        { Type: 'VPC_SUBNET', URI: 'subnet:subnet-0123456789abcdef0' },
        { Type: 'VPC_SECURITY_GROUP', URI: expect.stringMatching(/^security_group:JobSecurityGroup/) },
      ],
    });
    expect(bindingsOf(stack).sinks.out.settings).toMatchObject({
      tls: { ca: { secretsManager: CA_SECRET, field: 'certificate' } },
      sasl: { mechanism: 'scram-sha-256', password: { secretsManager: SECRET, field: 'password' } },
    });
    expect(JSON.stringify(stack.template)).not.toContain('{{resolve:');
    expect(allowed(stack, 'first', 'secretsmanager:GetSecretValue')).toEqual([SECRET, CA_SECRET]);
    expect(allowed(stack, 'guard', 'secretsmanager:GetSecretValue')).toEqual([]);
  });

  it("lets only a sink's own stage read the secrets that the job names for it", () => {
    const sasl = { mechanism: 'plain', username: { secretsManager: 'kafka-user' }, password: { env: 'PASSWORD' } };
    const sink = { kind: 'kafka', topic: 'out', brokers: 'kafka.example.com:9093', tls: true, sasl };
    const stack = new Synthesized(jobStack({ source: { kind: 'kinesis', stream: 'lines' }, sink }));
    expect(allowed(stack, 'first', 'secretsmanager:GetSecretValue')).toEqual([
      'arn:aws:secretsmanager:us-east-1:123456789012:secret:kafka-user-??????',
    ]);
    expect(allowed(stack, 'in', 'secretsmanager:GetSecretValue')).toEqual([]);
  });

  it.each([
    [{ brokers: 'kafka:9092' }, 'only with a login or inside a VPC'],
    [{ brokers: 'kafka:9092', stopAt: 'latest' }, "has an end, which Lambda's trigger cannot follow"],
    [{ brokers: 'kafka:9092', sasl: { mechanism: 'aws-msk-iam' } }, 'Bind it in StreamJob with KafkaBinding.msk()'],
  ])('refuses the source %j', (options, message) => {
    expect(() => jobStack({ source: { kind: 'kafka', topic: 'lines', ...options } })).toThrow(message);
  });

  it('refuses a login that Lambda cannot make', () => {
    const authentication = { mechanism: 'plain', secret: new Secret(newStack(), 'Login') } as const;
    const brokers = 'kafka:9092';
    expect(() => KafkaBinding.msk({ cluster: { clusterArn: CLUSTER }, brokers, authentication })).toThrow(
      "Lambda cannot log in to MSK with 'plain'. Choose one of none, mtls, scram-sha-512, iam.",
    );
    expect(() => KafkaBinding.selfManaged({ brokers, authentication, tls: false })).toThrow('needs TLS');
  });
});
