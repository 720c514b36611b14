import type { CfnFunction } from 'aws-cdk-lib/aws-lambda';
import { Stack } from 'aws-cdk-lib/core';
import { DEPLOYMENT_VARIABLE } from '../functions/deployed/deployment.js';

/** Lambda measures all of a function's variables together, as one JSON object. */
const MAX_ENVIRONMENT_BYTES = 4096;

/** Finds an environment that Lambda is sure to refuse. Names that only the deployment will know count for nothing. */
export function checkEnvironment(lambda: CfnFunction): string[] {
  const { variables = {} } = Stack.of(lambda).resolve(lambda.environment) ?? {};
  const known = Object.entries(variables).map(([name, value]) => [name, knownText(value)] as const);
  const bytes = Buffer.byteLength(JSON.stringify(Object.fromEntries(known)));
  if (bytes <= MAX_ENVIRONMENT_BYTES) return [];
  const [largest] = known.reduce((most, next) =>
    Buffer.byteLength(next[1]) > Buffer.byteLength(most[1]) ? next : most,
  );
  const contents = largest === DEPLOYMENT_VARIABLE ? ", which holds the job's args and bindings" : '';
  return [
    `The function's environment takes at least ${bytes} bytes, and Lambda takes ${MAX_ENVIRONMENT_BYTES}. The largest ` +
      `variable is ${largest}${contents}. Move long values into the job's code, or into a file that it imports.`,
  ];
}

function knownText(value: unknown): string {
  if (typeof value === 'string') return value;
  const [separator, parts] = (value as { 'Fn::Join'?: [string, unknown] } | null)?.['Fn::Join'] ?? [];
  return Array.isArray(parts) ? parts.map(knownText).join(separator) : '';
}
