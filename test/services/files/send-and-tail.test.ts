import { expect, it, onTestFinished } from 'vitest';
import { fromLines, toLines, workspace } from '../../cli/workspace.js';
import { startKafka } from '../../support/servers/kafka.js';

it("sends a file to a Kafka topic in each key's order, and prints it back", async () => {
  const broker = await startKafka();
  onTestFinished(() => broker.stop());
  const flags = ['--topic', await broker.createTopic('sent', 3), '--brokers', broker.brokers];
  const rows = Array.from({ length: 1200 }, (_, n) => ({ device: { id: n % 7 }, n }));
  const { run } = workspace({ 'in.jsonl': toLines(rows) });
  expect(await run('send', 'in.jsonl', '--key', 'device.id', ...flags)).toMatchObject({ code: 0 });
  const byKey = (a, b) => a.device.id - b.device.id;
  expect(fromLines((await run('tail', '--no-follow', ...flags)).stdout).sort(byKey)).toEqual(rows.sort(byKey));
});
