import { afterAll, beforeAll } from 'vitest';
import { type KafkaBroker, startKafka } from '../../support/servers/kafka.js';
import { grantCases } from './grant-cases.js';
import { securityCases } from './security-cases.js';
import { sinkCases } from './sink-cases.js';
import { sourceCases } from './source-cases.js';

// The cases share a file so that they share a broker.
let broker: KafkaBroker;

beforeAll(async () => {
  broker = await startKafka();
});

afterAll(() => broker?.stop());

sourceCases(() => broker);
securityCases(() => broker);
grantCases(() => broker);
sinkCases(() => broker);
