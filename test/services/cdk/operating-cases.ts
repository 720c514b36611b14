import { join } from 'node:path';
import { S3 } from '@aws-sdk/client-s3';
import { beforeAll, expect, it } from 'vitest';
import { deploy } from '../../../localstack/cdk-cli.js';
import type { LocalAws } from '../../../localstack/local-aws.js';
import { JsonStream } from '../../../localstack/streams.js';
import { fromLines, PROJECT, toLines, workspace } from '../../cli/workspace.js';
import { startAwsProxy } from '../../support/aws-proxy.js';
import { FLIGHTS, sortedLines, worstDelays } from '../../support/example-oracles.js';
import { eventually } from '../../support/servers/index.js';
import { fixture } from '../../support/synth.js';

const STACK = 'Operated';
const EXAMPLE = join(PROJECT, 'examples/flight-delays.ts');
const SAVEPOINT = 's3://backups/second noon';
/** A pause takes six, so a rescale has begun to build its new generation by then. */
const WRITES_INTO_REBUILD = 9;

/** The flights from one time of January 2001 to before another, such as '02 12' for noon on the second. */
const between = (from: string, to: string) =>
  FLIGHTS.filter(({ date }) => date >= `2001/01/${from}` && date < `2001/01/${to}`);

/** Every command with `--stack`, as an operator would use them on one deployment. Each case goes on from the last. */
export function operatingCases(emulator: () => LocalAws): void {
  let flights: JsonStream;
  let delays: JsonStream;

  beforeAll(async () => {
    const { FlightsStream, DelaysStream } = await deploy(emulator(), '--context', `stack=${STACK}`);
    [flights, delays] = [FlightsStream, DelaysStream].map((name) => new JsonStream(emulator(), name));
    await new S3({ ...emulator().clientConfig, forcePathStyle: true }).createBucket({ Bucket: 'backups' });
  });

  const shell = (files = {}, env = {}) => workspace(files, { ...process.env, ...emulator().env, ...env });

  async function headwater(...args: string[]) {
    const { code, stdout, stderr } = await shell().run(...args, '--stack', STACK, '--json');
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  async function refusal(...args: string[]): Promise<string> {
    const { code, stderr } = await shell().run(...args, '--stack', STACK);
    expect(code).not.toBe(0);
    return stderr;
  }

  /** Invokes the targets of the stack's schedules now, as the next minute would. */
  async function minutePasses(): Promise<void> {
    const { endpoint } = emulator();
    const post = (path: string, body: object, headers = {}) =>
      fetch(endpoint + path, { method: 'POST', headers, body: JSON.stringify(body) });
    const events = async (action: string, input: object) =>
      (await post('/', input, { 'x-amz-target': `AWSEvents.${action}` })).json();
    for (const { Name } of (await events('ListRules', { NamePrefix: STACK })).Rules) {
      for (const { Arn } of (await events('ListTargetsByRule', { Rule: Name })).Targets) {
        await (await post(`/2015-03-31/functions/${Arn}/invocations`, { source: 'aws.events' })).text();
      }
    }
  }

  /** The sink gets the worst delays of these days, and nothing else. */
  async function expectDays(from: string, to: string, meanwhile = async () => {}): Promise<void> {
    const [expected, results] = [worstDelays(between(from, to)), []];
    await eventually(async () => {
      await meanwhile();
      return results.push(...(await delays.readNew())) >= expected.length;
    }).catch(() => console.error(emulator().log().slice(-8000)));
    expect(sortedLines(results)).toEqual(sortedLines(expected));
  }

  it("shows the status, a key's state and the dead letters, and checks an upgrade", async () => {
    const sent = between('01', '02 12');
    await flights.put([{ origin: 'undated' }, ...sent]);
    await expectDays('01', '02');
    await eventually(async () =>
      expect(await headwater('status')).toMatchObject({
        job: 'flight-delays',
        stages: [{ recordsIn: sent.length + 1, deadLettered: 1 }, { recordsIn: sent.length }],
      }),
    );
    const [{ airport, worstDelay }] = worstDelays(between('02', '02 12'));
    expect(await headwater('state', airport)).toMatchObject([{ state: [{ value: { delay: worstDelay } }] }]);
    const [letter] = await headwater('dead-letters', 'list');
    expect(JSON.stringify(await headwater('dead-letters', 'show', letter.id))).toContain('undated');
    expect(await headwater('dead-letters', 'skip')).toMatchObject({ skipped: [] });

    expect(await headwater('check', fixture('flight-delays-edited.ts'))).toMatchObject({ job: 'flight-delays' });
    expect(await refusal('check', fixture('flight-delays-resized.ts'))).toContain('headwater drop-state window-');
  });

  it('takes a savepoint to S3, from which a laptop goes on in mid-window', async () => {
    expect(await headwater('savepoint', SAVEPOINT)).toMatchObject({ savepoint: SAVEPOINT });
    const laptop = shell({ 'later.jsonl': toLines(between('02 12', '04')) });
    const restored = await laptop.run('restore', SAVEPOINT, '--state', 'state', '--no-positions');
    expect(restored.code, restored.stderr).toBe(0);
    const { stdout, stderr } = await laptop.run('run', EXAMPLE, '--state', 'state', '--input', 'flights=later.jsonl');
    expect(sortedLines(fromLines(stdout)), stderr).toEqual(sortedLines(worstDelays(between('02', '04'))));
  });

  it('leaves records in their stream while it is paused', async () => {
    const taken = async () => (await headwater('status')).stages[0].recordsIn;
    await headwater('pause');
    await flights.put(between('02 12', '03 12'));
    await eventually(() => emulator().log().includes('is paused'));
    expect(await taken()).toBe(1 + between('01', '02 12').length);
    await headwater('resume');
    await expectDays('02', '03');
  });

  it('rescales in mid-window, though the command is killed and run again', async () => {
    const proxy = await startAwsProxy(emulator().endpoint);
    proxy.inject('PutItem', (_input, forward) => forward(), WRITES_INTO_REBUILD);
    proxy.inject('PutItem', () => {
      doomed.child.kill('SIGKILL');
      return 'drop';
    });
    const doomed = shell({}, { AWS_ENDPOINT_URL_DYNAMODB: proxy.url }).start('rescale', '3', '--stack', STACK);
    await doomed.done.finally(() => proxy.stop());
    expect(await headwater('status')).toMatchObject({ state: 'paused', stages: [{}, { parallelism: 1 }] });
    expect(Object.values((await headwater('rescale', '3')).parallelism)).toEqual([3]);
    await flights.put(between('03 12', '04 12'));
    await expectDays('03', '04');
  });

  it('replays a dead letter at its next schedule', async () => {
    const [before] = await headwater('dead-letters', 'list');
    expect(await headwater('dead-letters', 'replay')).toMatchObject({ replayed: 1 });
    await minutePasses();
    const again = await eventually(async () => (await headwater('dead-letters', 'list'))[0] ?? false);
    expect(again).toMatchObject({ at: before.at, id: expect.not.stringMatching(before.id) });
  });

  it('asks before it destroys anything', async () => {
    for (const command of [['reset'], ['restore', SAVEPOINT], ['drop-state', 'flights']])
      expect(await refusal(...command)).toContain('add --yes');
    expect((await headwater('status')).state).toBe('running');
  });

  it('goes back to the savepoint, and reads what its trigger has passed when the next record comes', async () => {
    await headwater('restore', SAVEPOINT, '--yes');
    await flights.put(between('04 12', '05 12'));
    await expectDays('02', '05');
  });

  it('reads the stream again at its schedule after a reset, with no new input', async () => {
    await headwater('reset', '--yes');
    await expectDays('01', '05', minutePasses);
    expect(await headwater('dead-letters', 'list')).toHaveLength(1);
  });

  it("drops a stage's open windows, and keeps the source's positions", async () => {
    const { id } = (await headwater('status')).stages[1];
    expect(await headwater('drop-state', id, '--yes')).toMatchObject({ dropped: [id], paused: true });
    await headwater('resume');
    await flights.put(between('05 12', '06 12'));
    await expectDays('05 12', '06');
  });
}
