import { Duration, Token } from 'aws-cdk-lib/core';
import { ConfigurationError } from '../src/errors.js';
import { KEY_GROUPS } from '../src/limits.js';
import type { StageProps, StreamJobProps } from './props.js';
import { UNSAFE_SETTINGS } from './trigger.js';

const STAGE_PROPS: Record<keyof StageProps, true> = {
  memorySize: true,
  timeout: true,
  batchSize: true,
  maxBatchingWindow: true,
  parallelism: true,
  shuffleShards: true,
};

const JOB_PROPS: Record<keyof StreamJobProps, true> = {
  ...STAGE_PROPS,
  entry: true,
  sources: true,
  sinks: true,
  args: true,
  environment: true,
  stages: true,
  vpc: true,
  vpcSubnets: true,
  securityGroups: true,
  encryptionKey: true,
  shuffleRetention: true,
  triggersEnabled: true,
  logRetention: true,
  removalPolicy: true,
  alarms: true,
  dashboard: true,
  externalModules: true,
  layers: true,
};

/** Refuses props that cannot work, and those of Lambda's own event sources that would break a guarantee. */
export function checkProps(props: StreamJobProps): void {
  if (typeof props?.entry !== 'string') {
    throw new ConfigurationError("StreamJob needs the job's file, as in { entry: 'jobs/peaks.ts' }.");
  }
  checkStage('', props, JOB_PROPS);
  for (const [id, stage] of Object.entries(props.stages ?? {})) checkStage(`stages.${id}.`, stage, STAGE_PROPS);
  if (!props.vpc && (props.vpcSubnets || props.securityGroups)) {
    throw new ConfigurationError("StreamJob's vpcSubnets and securityGroups need a vpc. Give one, or leave them out.");
  }
  const reserved = Object.keys(props.environment ?? {}).find((name) => name.startsWith('HEADWATER_'));
  if (reserved) throw new ConfigurationError(`StreamJob sets the variable ${reserved} itself. Choose another name.`);
}

function checkStage(path: string, props: StageProps, known: object): void {
  const unknown = Object.keys(props).find((name) => !Object.hasOwn(known, name));
  if (unknown !== undefined) {
    const unsafe = UNSAFE_SETTINGS.find(({ prop }) => prop === unknown);
    const fix = unsafe?.reason ?? `Its props there are ${Object.keys(known).sort().join(', ')}.`;
    throw new ConfigurationError(`StreamJob has no prop ${path}${unknown}. ${fix}`);
  }
  checkRange(`${path}memorySize`, props.memorySize, 128, 10_240);
  checkRange(`${path}batchSize`, props.batchSize, 1, 10_000);
  checkRange(`${path}parallelism`, props.parallelism, 1, KEY_GROUPS);
  if (props.shuffleShards !== 'on-demand') checkRange(`${path}shuffleShards`, props.shuffleShards, 1, KEY_GROUPS);
  checkRange(`${path}timeout`, secondsOf(`${path}timeout`, props.timeout), 10, 900, ' seconds');
  const windowName = `${path}maxBatchingWindow`;
  checkRange(windowName, secondsOf(windowName, props.maxBatchingWindow), 0, 300, ' seconds');
}

function secondsOf(name: string, duration: Duration | undefined): number | undefined {
  if (duration === undefined || duration instanceof Duration) return duration?.toSeconds({ integral: false });
  throw new ConfigurationError(
    `StreamJob's ${name} is ${duration}. Give the CDK's kind, such as Duration.seconds(30).`,
  );
}

function checkRange(name: string, value: number | undefined, min: number, max: number, unit = ''): void {
  if (value === undefined || Token.isUnresolved(value)) return;
  if (Number.isInteger(value) && value >= min && value <= max) return;
  throw new ConfigurationError(`StreamJob's ${name} is ${value}${unit}. Give a whole number from ${min} to ${max}.`);
}
