import { join, resolve } from 'node:path';
import { Code } from 'aws-cdk-lib/aws-lambda';
import { Stack, Stage } from 'aws-cdk-lib/core';
import type { Construct } from 'constructs';
import { type Binding, DEPLOYMENT_VARIABLE, type Deployment } from '../functions/deployed/deployment.js';
import type { JobOutline } from '../functions/deployed/outline.js';
import { ConfigurationError } from '../src/errors.js';
import { quoteAll } from '../src/plan/names.js';
import { bundleJob, readOutline } from './bundle.js';
import { bindingsOf } from './connections.js';
import type { StreamJobProps } from './props.js';

/** A job that is ready for Lambda. */
export interface PackagedJob {
  readonly code: Code;
  readonly outline: JobOutline;
  /** What every one of its functions has in its environment. */
  readonly environment: Readonly<Record<string, string>>;
}

export function packageJob(scope: Construct, props: StreamJobProps): PackagedJob {
  const { entry, args, parallelism, stages = {}, externalModules = [] } = props;
  const [sources, sinks] = [bindingsOf(props.sources), bindingsOf(props.sinks)];
  const stageParallelism = Object.fromEntries(
    Object.entries(stages).flatMap(([id, stage]) => (stage.parallelism === undefined ? [] : [[id, stage.parallelism]])),
  );
  const deployment: Deployment = { args, parallelism, stageParallelism, sources, sinks };

  const directory = join(resolve(Stage.of(scope)?.outdir ?? 'cdk.out'), `headwater-${scope.node.addr}`);
  const kinds = new Set([...Object.values(sources), ...Object.values(sinks)].map(({ kind }) => kind));
  bundleJob({ entry, directory, kinds, externalModules });
  // The plan does not depend on where a binding points, and at synth that is still a token.
  const unpointed = { ...deployment, sources: kindsOnly(sources), sinks: kindsOnly(sinks) };
  const outline = readOutline(entry, directory, {
    ...props.environment,
    [DEPLOYMENT_VARIABLE]: JSON.stringify(unpointed),
  });

  const ids = outline.stages.map(({ id }) => id);
  const unknown = Object.keys(stages).find((id) => !ids.includes(id));
  if (unknown !== undefined) {
    throw new ConfigurationError(
      `The job '${outline.name}' has no stage '${unknown}'. It has ${quoteAll(ids)}. An operator's uid names its stage.`,
    );
  }
  const stack = Stack.of(scope);
  const environment = {
    // Two deployments of one job keep their metrics apart.
    POWERTOOLS_SERVICE_NAME: `${stack.stackName}/${outline.name}`,
    ...props.environment,
    [DEPLOYMENT_VARIABLE]: stack.toJsonString(deployment),
  };
  return { code: Code.fromAsset(directory), outline, environment };
}

function kindsOnly(bindings: Readonly<Record<string, Binding>>): Record<string, Binding> {
  return Object.fromEntries(Object.entries(bindings).map(([name, { kind }]) => [name, { kind }]));
}
