import { kafka } from 'headwater/kafka';
import kafkajs, { type AclEntry } from 'kafkajs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { mskStack } from '../../cdk/stacks.js';
import { eventually } from '../../support/servers/index.js';
import { KAFKA_USER, type KafkaBroker } from '../../support/servers/kafka.js';
import { SinkDriver } from '../../support/sink-driver.js';
import { Synthesized } from '../../support/synth.js';
import { readAll } from './reading.js';

const { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } = kafkajs;

/** The ACL operation that each of MSK's IAM actions on a topic, group or transactional id stands for. */
const OPERATIONS = {
  DescribeTopic: AclOperationTypes.DESCRIBE,
  DescribeTopicDynamicConfiguration: AclOperationTypes.DESCRIBE_CONFIGS,
  ReadData: AclOperationTypes.READ,
  WriteData: AclOperationTypes.WRITE,
  DescribeGroup: AclOperationTypes.DESCRIBE,
  AlterGroup: AclOperationTypes.READ,
  DescribeTransactionalId: AclOperationTypes.DESCRIBE,
  AlterTransactionalId: AclOperationTypes.WRITE,
};

const RESOURCES = {
  topic: AclResourceTypes.TOPIC,
  group: AclResourceTypes.GROUP,
  'transactional-id': AclResourceTypes.TRANSACTIONAL_ID,
};

function aclsOf(stack: Synthesized, stage: string, user: string): AclEntry[] {
  return stack.function(stage).statements.flatMap(({ actions, resources }) =>
    resources.flatMap((arn: string) => {
      const [, type, name, star] = /:(topic|group|transactional-id)\/[^/]+\/[^/]+\/([^*]+)(\*?)$/.exec(arn) ?? [];
      if (!type) return [];
      return actions.map((action: string) => ({
        principal: `User:${user}`,
        host: '*',
        permissionType: AclPermissionTypes.ALLOW,
        operation: OPERATIONS[action.replace('kafka-cluster:', '')],
        resourceType: RESOURCES[type],
        resourceName: name,
        resourcePatternType: star ? ResourcePatternTypes.PREFIXED : ResourcePatternTypes.LITERAL,
      }));
    }),
  );
}

export function grantCases(broker: () => KafkaBroker): void {
  const topicFor = (username: string, topic: string) =>
    kafka<string>({ topic, brokers: broker().listeners.sasl, sasl: { mechanism: 'plain', ...KAFKA_USER, username } });

  function write(username: string, topic: string, job: string): Promise<void> {
    const driver = new SinkDriver(topicFor(username, topic), { job });
    onTestFinished(() => driver.close());
    return driver.send(['allowed']);
  }

  describe("an MSK job's grants, enforced as ACLs", () => {
    it("are enough for the connector's calls, and for no other topic or job", async () => {
      const stack = new Synthesized(mskStack());
      await broker().admin(async (admin) => {
        await admin.createTopics({ topics: [{ topic: 'lines' }, { topic: 'out' }], waitForLeaders: false });
        await admin.createAcls({
          acl: [...aclsOf(stack, 'coordinator', 'reader'), ...aclsOf(stack, 'first', 'writer')],
        });
      });
      await eventually(() => broker().produce('lines', [{ value: '"line"' }]));

      await eventually(async () => expect(await readAll(topicFor('reader', 'lines'))).toEqual(['line']));
      await eventually(() => write('writer', 'out', 'lines'));
      await eventually(async () => expect(await readAll(topicFor(KAFKA_USER.username, 'out'))).toEqual(['allowed']));

      await expect(readAll(topicFor('reader', 'out'))).rejects.toThrow('Allow this user to describe the topic');
      await expect(write('writer', 'lines', 'lines')).rejects.toThrow('Allow this user to describe the topic');
      await expect(write('writer', 'out', 'another')).rejects.toThrow('Allow this user to write the transactional id');
    });
  });
}
