import { parseArgs } from 'node:util';
import { exitOnSignals } from '../support/servers/index.js';
import { startKafka } from '../support/servers/kafka.js';
import { startPostgres } from '../support/servers/postgres.js';
import { chaosRun, type Round } from './chaos-run.js';
import { FAULT_KINDS } from './faults.js';

// Whatever the shell holds, no client here may reach a real account.
Object.assign(process.env, {
  AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_EC2_METADATA_DISABLED: 'true',
});

const { values } = parseArgs({
  options: {
    events: { type: 'string', default: '1000000' },
    faults: { type: 'string', default: '100' },
    seed: { type: 'string', default: String(Date.now()) },
  },
});
const [events, faults] = [Number(values.events), Number(values.faults)];
if (!(faults >= 4 && events >= 500 * faults)) throw new Error('Give at least 4 faults, and 500 events for each.');

const rounds = Array.from({ length: faults }, (_, index) => FAULT_KINDS[index % FAULT_KINDS.length] as Round);
const changes: Round[] = ['merge', { rescale: 3 }, 'split', { rescale: 2 }];
for (const [index, change] of changes.entries())
  rounds.splice(Math.floor(((index + 1) * faults) / 5) + index, 0, change);

exitOnSignals();
const startedMs = Date.now();
const seconds = () => Math.round((Date.now() - startedMs) / 1000);
const [postgres, kafka] = await Promise.all([startPostgres(), startKafka()]);
try {
  console.log(`Seed ${values.seed}`);
  const onRound = (round: Round, count: number) =>
    console.log(`${seconds()} s, ${count} events: ${JSON.stringify(round)}`);
  const { rows, missing, extra, summary } = await chaosRun({
    events,
    rounds,
    seed: values.seed,
    postgres,
    kafka,
    onRound,
  });
  console.log(summary);
  console.log(
    `${events} events, ${faults} faults, ${seconds()} s: ${rows} rows, ${missing.length} missing, ${extra.length} extra`,
  );
  if (missing.length + extra.length > 0) {
    console.log({ missing: missing.slice(0, 20), extra: extra.slice(0, 20) });
    process.exitCode = 1;
  }
} finally {
  await Promise.all([postgres.stop(), kafka.stop()]);
}
