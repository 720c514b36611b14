// Starts an emulator of AWS, deploys the example with the CDK, sends it 20,000 real flights and prints the results.
// With --keep it then stays up. With --empty it deploys nothing, and stays up for a stack of your own.
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { messageOf } from '../src/errors.js';
import { bootstrap, deploy } from './cdk-cli.js';
import type { LocalAws } from './local-aws.js';
import { exitOnSignals } from './process.js';
import { startLocalAws } from './start.js';
import { JsonStream } from './streams.js';

/** From the US Bureau of Transportation Statistics, in time order. */
const FLIGHTS_FILE = new URL('../node_modules/vega-datasets/data/flights-20k.json', import.meta.url);
const SILENCE_LIMIT_MS = 300_000;

interface Flight {
  readonly date: string;
  readonly origin: string;
}

const tell = (message: string): void => console.error(message);

async function main(): Promise<void> {
  const { keep, empty } = parseArgs({ options: { keep: { type: 'boolean' }, empty: { type: 'boolean' } } }).values;
  exitOnSignals();
  tell('Starting an emulator of AWS. The first start installs it.');
  const aws = await startLocalAws();
  try {
    tell(`${aws.name} is at ${aws.endpoint}. Running cdk bootstrap.`);
    await bootstrap(aws);
    if (!empty) {
      tell('Running cdk deploy.');
      const outputs = await deploy(aws);
      await runFlights(aws, outputs);
      if (!keep) return;
      tell(Object.entries(outputs).reduce((text, [name, value]) => `${text}\n  ${name}: ${value}`, 'The stack has:'));
    }
    const exports = Object.entries(aws.env).map(([name, value]) => `${name}=${value}`);
    tell(`It stays up until Ctrl-C. To reach it:\n  export ${exports.join(' ')}`);
    await sleep(2 ** 31 - 1);
  } finally {
    await aws.stop();
  }
}

async function runFlights(
  aws: LocalAws,
  { FlightsStream = '', DelaysStream = '' }: Record<string, string>,
): Promise<void> {
  const flights: Flight[] = JSON.parse(await readFile(FLIGHTS_FILE, 'utf8'));
  tell(`Putting ${flights.length} flights on ${FlightsStream}.`);
  await new JsonStream(aws, FlightsStream).put(flights);

  // A stream does not end, so the last day's windows stay open.
  const dayOf = (flight: Flight | undefined): string | undefined => flight?.date.slice(0, 10);
  const lastDay = dayOf(flights.at(-1));
  const windows = new Set(flights.filter((f) => dayOf(f) !== lastDay).map((f) => `${dayOf(f)} ${f.origin}`));
  const delays = new JsonStream(aws, DelaysStream);
  let count = 0;
  for (let heardMs = Date.now(); count < windows.size; await sleep(250)) {
    for (const result of await delays.readNew()) {
      console.log(JSON.stringify(result));
      count++;
      heardMs = Date.now();
    }
    if (Date.now() - heardMs < SILENCE_LIMIT_MS) continue;
    throw new Error(`Only ${count} of ${windows.size} results came. ${aws.name} printed:\n${aws.log().slice(-4000)}`);
  }
  tell(`${count} results. The windows of ${lastDay} wait for a later flight.`);
}

await main().catch((thrown) => {
  tell(messageOf(thrown));
  process.exitCode = 1;
});
