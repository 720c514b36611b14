import { type AwsProxy, type Fault, loseReply, refuse } from '../support/aws-proxy.js';
import type { Runner } from '../support/runner.js';
import type { FaultProxy } from '../support/servers/index.js';
import type { Dice } from './orders.js';

export const FAULT_KINDS = ['kill', 'stall', 'dropped reply', 'throttle'] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

/** PostgreSQL's message that commits a delivery. */
const COMMIT = 'COMMIT\0';
/** A long throttle outlasts the AWS SDK's own retries, which takes about ten seconds. So only one in three is long. */
const THROTTLED_CALLS = { long: 7, short: 2 };
/** How long a thawed process runs beside the one that replaced it. */
const OVERLAP_MS = 1500;

export interface Targets {
  readonly runner: Runner;
  readonly aws: AwsProxy;
  readonly postgres: FaultProxy;
  readonly kafka: FaultProxy | undefined;
  readonly roll: Dice;
  /** Resolves when the job has delivered results of the input that follows the fault. */
  movedOn(): Promise<void>;
}

/** Each lies in wait for something that the next slice of input makes the job do, and resolves when it is over. */
const FAULTS: Record<FaultKind, readonly ((targets: Targets, lap: number) => Promise<unknown>)[]> = {
  kill: [
    (targets) => killAtWrite(targets, 'PutItem', true),
    async ({ runner, postgres }) => {
      await postgres.cutAfter(COMMIT);
      await runner.kill();
    },
    (targets) => killAtWrite(targets, 'PutRecords', true),
    async ({ runner, postgres, roll }) => {
      await postgres.cutAfter(1 + roll(1500));
      await runner.kill();
    },
    (targets) => killAtWrite(targets, 'PutItem', false),
    (targets) => killAtWrite(targets, 'PutRecords', false),
  ],
  stall: [
    (targets) => stallAtWrite(targets, 'PutItem'),
    async ({ runner, postgres, roll, movedOn }) => {
      await postgres.stallAfter(1 + roll(1500));
      const thaw = runner.freeze();
      await movedOn();
      postgres.heal();
      await thaw(OVERLAP_MS);
    },
    (targets) => stallAtWrite(targets, 'PutRecords'),
  ],
  'dropped reply': [
    (targets) => intercept(targets, 'PutItem', loseReply),
    ({ postgres }) => postgres.cutAfter(COMMIT),
    (targets) => intercept(targets, 'PutRecords', loseReply),
    ({ kafka, postgres, roll }) => (kafka ?? postgres).cutAfter(1 + roll(200)),
  ],
  throttle: [
    (targets, lap) => throttle(targets, 'PutItem', lap),
    (targets) => intercept(targets, 'PutRecords', throttleEveryOtherRecord),
    (targets, lap) => throttle(targets, 'GetRecords', lap),
    (targets, lap) => throttle(targets, 'PutRecords', lap),
  ],
};

/** Arms the `turn`th fault of a kind. */
export async function strike(kind: FaultKind, turn: number, targets: Targets): Promise<void> {
  const variants = FAULTS[kind];
  await variants[turn % variants.length]?.(targets, Math.floor(turn / variants.length));
  targets.aws.reset();
  targets.postgres.heal();
  targets.kafka?.heal();
}

/** Has `fault` answer one of the next few calls of an action. */
function intercept({ aws, roll }: Targets, action: string, fault: Fault): Promise<unknown> {
  aws.inject(action, (_input, forward) => forward(), roll(action === 'PutItem' ? 6 : 2));
  return new Promise((resolve) => {
    aws.inject(action, (input, forward) => {
      const reply = fault(input, forward);
      resolve(reply);
      return reply;
    });
  });
}

function killAtWrite(targets: Targets, action: string, lands: boolean): Promise<unknown> {
  return intercept(targets, action, async (_input, forward) => {
    if (lands) await forward();
    await targets.runner.kill();
    return 'drop';
  });
}

/** The write is held up with its process, and lands only after another process has done the same work. */
function stallAtWrite(targets: Targets, action: string): Promise<unknown> {
  let overlap: Promise<void> | undefined;
  const landed = intercept(targets, action, async (_input, forward) => {
    const thaw = targets.runner.freeze();
    await targets.movedOn();
    const reply = await forward();
    overlap = thaw(OVERLAP_MS);
    return reply;
  });
  return landed.then(() => overlap);
}

function throttle(targets: Targets, action: string, lap: number): Promise<unknown> {
  const refusal = refuse('ProvisionedThroughputExceededException');
  targets.aws.inject(action, refusal, THROTTLED_CALLS[lap % 3 === 0 ? 'long' : 'short'] - 1);
  return intercept({ ...targets, roll: () => 0 }, action, refusal);
}

const throttleEveryOtherRecord: Fault = async (input, forward) => {
  const Records = input.Records.filter((_: unknown, index: number) => index % 2 === 1);
  const accepted = Records.length > 0 ? (await forward({ ...input, Records })).body.Records : [];
  const throttled = { ErrorCode: 'ProvisionedThroughputExceededException', ErrorMessage: 'Injected' };
  const results = input.Records.map((_: unknown, index: number) => (index % 2 ? accepted[index >> 1] : throttled));
  return { status: 200, body: { FailedRecordCount: results.length - Records.length, Records: results } };
};
