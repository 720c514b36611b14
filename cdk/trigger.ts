import { CfnEventSourceMapping, type CfnEventSourceMappingProps } from 'aws-cdk-lib/aws-lambda';
import { Annotations, Stack } from 'aws-cdk-lib/core';
import type { JobFunction } from './job-function.js';

const DISCARDS = 'Lambda would discard records that the job has not processed. Leave it out';

interface UnsafeSetting {
  /** Its name on the CDK's own event sources. */
  readonly prop: string;
  readonly property: keyof CfnEventSourceMappingProps;
  /** The value, besides none, that does no harm. */
  readonly harmless?: number;
  readonly reason: string;
}

/** The settings of a trigger that would break exactly-once processing. */
export const UNSAFE_SETTINGS: readonly UnsafeSetting[] = [
  {
    prop: 'parallelizationFactor',
    property: 'parallelizationFactor',
    harmless: 1,
    reason: 'Two batches of one shard at once would make its cursor skip records. Add shards or lanes instead.',
  },
  {
    prop: 'retryAttempts',
    property: 'maximumRetryAttempts',
    harmless: -1,
    reason: `${DISCARDS}: bad records are dead-lettered by the job itself.`,
  },
  {
    prop: 'maxRecordAge',
    property: 'maximumRecordAgeInSeconds',
    harmless: -1,
    reason: `${DISCARDS}: the iterator-age alarm warns of a backlog.`,
  },
  {
    prop: 'onFailure',
    property: 'destinationConfig',
    reason: `${DISCARDS}: dead letters are kept in the state table.`,
  },
  {
    prop: 'filters',
    property: 'filterCriteria',
    reason: 'Records that never arrive would look like a backlog, and hold event time. Use filter() in the job.',
  },
  {
    prop: 'tumblingWindow',
    property: 'tumblingWindowInSeconds',
    harmless: 0,
    reason: "The handlers do not answer as Lambda's windows require. Use window() in the job.",
  },
];

export type TriggerProps = Omit<CfnEventSourceMappingProps, 'functionName'>;

/** An event source mapping that retries for ever, and refuses at synth to be made lossy through an escape hatch. */
export function addTrigger(host: JobFunction, id: string, props: TriggerProps): void {
  const mapping = new CfnEventSourceMapping(host, id, {
    functionName: host.lambda.functionName,
    enabled: host.triggersEnabled,
    batchSize: host.stage.batchSize ?? 10_000,
    maximumBatchingWindowInSeconds: host.stage.maxBatchingWindow?.toSeconds(),
    ...props,
  });
  mapping.node.addValidation({ validate: () => unsafeSettingsOf(mapping) });
  if (props.startingPosition === 'LATEST') {
    Annotations.of(mapping).addWarningV2(
      'headwater:startAtLatest',
      "A trigger that starts at 'latest' can miss what arrives while Lambda is setting it up. Give startAt a Date.",
    );
  }
}

function unsafeSettingsOf(mapping: CfnEventSourceMapping): string[] {
  const overrides = Reflect.get(mapping, 'rawOverrides')?.Properties ?? {};
  return UNSAFE_SETTINGS.flatMap(({ property, harmless, reason }) => {
    const name = property.charAt(0).toUpperCase() + property.slice(1);
    const value = Stack.of(mapping).resolve(overrides[name] ?? mapping[property as keyof CfnEventSourceMapping]);
    return value === undefined || value === harmless ? [] : `${name} cannot be ${JSON.stringify(value)}. ${reason}`;
  });
}

/** Where a new trigger starts, for a connector's `startAt`. */
export function startingPosition(
  startAt: 'earliest' | 'latest' | number = 'earliest',
): Pick<CfnEventSourceMappingProps, 'startingPosition' | 'startingPositionTimestamp'> {
  if (typeof startAt === 'number')
    return { startingPosition: 'AT_TIMESTAMP', startingPositionTimestamp: startAt / 1000 };
  return { startingPosition: startAt === 'latest' ? 'LATEST' : 'TRIM_HORIZON' };
}
