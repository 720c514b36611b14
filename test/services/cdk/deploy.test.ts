import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { bootstrap, deploy } from '../../../localstack/cdk-cli.js';
import type { LocalAws } from '../../../localstack/local-aws.js';
import { startLocalAws } from '../../../localstack/start.js';
import { JsonStream } from '../../../localstack/streams.js';
import { FLIGHTS, sortedLines, worstDelays } from '../../support/example-oracles.js';
import { eventually } from '../../support/servers/index.js';
import { fixture } from '../../support/synth.js';
import { operatingCases } from './operating-cases.js';

/** Closes the last day's windows. Its own stays open. */
const LATER_FLIGHT = { date: '2001/04/02 00:00', delay: 0, origin: 'END', destination: 'END' };
const MIDDAY = FLIGHTS.findIndex(({ date }) => date >= '2001/02/15 13:00');

let aws: LocalAws;

beforeAll(async () => {
  aws = await startLocalAws();
  await bootstrap(aws);
});

afterAll(() => aws?.stop());

/** The deployed example's two streams. */
function streamsOf({ FlightsStream, DelaysStream }: Record<string, string>) {
  const delays = new JsonStream(aws, DelaysStream as string);
  const results: unknown[] = [];
  return {
    flights: new JsonStream(aws, FlightsStream as string),
    async expectResults(expected: readonly unknown[]) {
      const arrived = async () => results.push(...(await delays.readNew())) >= expected.length;
      await eventually(arrived, 300_000).catch(() => console.error(aws.log().slice(-8000)));
      expect(sortedLines(results)).toEqual(sortedLines(expected));
    },
  };
}

describe('cdk deploy', () => {
  it('runs the example through its triggers, and keeps its state when deployed again in mid-window', async () => {
    const { flights, expectResults } = streamsOf(await deploy(aws));
    const [before, after] = [FLIGHTS.slice(0, MIDDAY), FLIGHTS.slice(MIDDAY)];
    await flights.put(before);
    await expectResults(worstDelays(before.filter(({ date }) => date < '2001/02/15')));

    await deploy(aws, '--context', `entry=${fixture('flight-delays-edited.ts')}`);
    // The added filter shows that the new code runs, and the morning's flights that the old state is there.
    await flights.put([...after, LATER_FLIGHT]);
    await expectResults(worstDelays([...before, ...after.filter(({ origin }) => origin !== 'LAX')]));
  });

  // It follows the test above, whose state it needs. MiniStack's rollback then deletes the whole stack.
  it('refuses a job whose window no longer fits that state', async () => {
    const resized = deploy(aws, '--context', `entry=${fixture('flight-delays-resized.ts')}`);
    await expect(resized).rejects.toThrow(/no longer fits its stored state/);
  });

  it('runs a SQL file', async () => {
    const context = [`entry=${fixture('worst-delays.sql')}`, 'stack=SqlExample'].flatMap((pair) => ['--context', pair]);
    const { flights, expectResults } = streamsOf(await deploy(aws, ...context));
    await flights.put([...FLIGHTS, LATER_FLIGHT]);
    await expectResults(worstDelays(FLIGHTS).map((worst) => ({ ...worst, to: undefined })));
  });
});

describe('a deployed job', () => operatingCases(() => aws));
