import { ConfigurationError, JobDefinitionError } from '../../errors.js';
import type { ConnectorDescription } from '../../plan/connector.js';
import { endpointConfig } from '../aws/endpoint.js';
import { explainFailure } from '../aws/service-errors.js';
import { missingPeer } from './peer.js';

/**
 * A setting that is read when a connector connects, and never shown: the text itself, an environment variable, or a
 * Secrets Manager secret by name or ARN. `field` picks one field of a JSON secret.
 *
 * @example
 * const url: Secret = { env: 'DATABASE_URL' };
 * const password: Secret = { secretsManager: 'prod/orders-db', field: 'password' };
 */
export type Secret = string | { readonly env: string } | { readonly secretsManager: string; readonly field?: string };

const REFERENCE = /^\$\{(?:env:(?<env>[^}]+)|secretsmanager:(?<id>[^#}]+)(?:#(?<field>[^}]+))?)\}$/;

/** Reads SQL's spelling of a secret: `${env:NAME}`, `${secretsmanager:ID}`, `${secretsmanager:ID#FIELD}` or the text. */
export function parseSecret(text: string): Secret {
  const { env, id, field } = REFERENCE.exec(text)?.groups ?? {};
  if (env) return { env };
  if (id) return field ? { secretsManager: id, field } : { secretsManager: id };
  return text;
}

/** Refuses anything but a secret, such as the `undefined` of an unset `process.env.NAME`. `what` names the setting. */
export function checkSecret(secret: Secret, what: string): void {
  if (typeof secret === 'string') return;
  const { env, secretsManager } = (secret ?? {}) as { env?: unknown; secretsManager?: unknown };
  const name = env ?? secretsManager;
  if (typeof name === 'string' && name !== '') return;
  throw new JobDefinitionError(`${what} must be text, { env: 'NAME' } or { secretsManager: 'name or ARN' }.`);
}

/** The IAM grants that reading these secrets needs. */
export function secretGrants(...secrets: readonly (Secret | undefined)[]): NonNullable<ConnectorDescription['grants']> {
  const ids = secrets.flatMap((secret) =>
    typeof secret === 'object' && 'secretsManager' in secret ? [secret.secretsManager] : [],
  );
  const resources = [...new Set(ids)].flatMap((id) =>
    // Secrets Manager ends each ARN with six random characters, which a name or a partial ARN leaves out.
    id.startsWith('arn:')
      ? [id, `${id}-??????`]
      : [`arn:{partition}:secretsmanager:{region}:{account}:secret:${id}-??????`],
  );
  return resources.length > 0 ? [{ actions: ['secretsmanager:GetSecretValue'], resources }] : [];
}

/** The secret's text. Nothing is cached, so reading it for each new connection follows a rotation. */
export function readSecret(secret: Secret, awsEndpoint?: string): Promise<string>;
export function readSecret(secret: Secret | undefined, awsEndpoint?: string): Promise<string | undefined>;
export async function readSecret(secret: Secret | undefined, awsEndpoint?: string): Promise<string | undefined> {
  if (typeof secret !== 'object') return secret;
  if ('env' in secret) {
    const text = process.env[secret.env];
    if (text !== undefined) return text;
    throw new ConfigurationError(`The environment variable ${secret.env} is not set. Set it where the job runs.`);
  }
  const text = await fetchSecret(secret.secretsManager, awsEndpoint);
  return secret.field === undefined ? text : fieldOf(text, secret.secretsManager, secret.field);
}

async function fetchSecret(id: string, endpoint: string | undefined): Promise<string> {
  const { GetSecretValueCommand, SecretsManagerClient } = await import('@aws-sdk/client-secrets-manager').catch(
    missingPeer('@aws-sdk/client-secrets-manager', `Reading the secret ${id}`),
  );
  const region = id.startsWith('arn:') ? id.split(':')[3] : undefined;
  const client = new SecretsManagerClient({ ...endpointConfig(endpoint), ...(region && { region }) });
  try {
    const { SecretString, SecretBinary } = await client.send(new GetSecretValueCommand({ SecretId: id }), {
      abortSignal: AbortSignal.timeout(20_000),
    });
    return SecretString ?? Buffer.from(SecretBinary ?? []).toString();
  } catch (thrown) {
    const { name, message } = thrown as Error;
    if (name !== 'ResourceNotFoundException' && name !== 'AccessDeniedException')
      throw explainFailure(thrown, `the secret ${id}`);
    throw new ConfigurationError(`Cannot read the secret ${id}: ${message} Check its name, region and permissions.`);
  } finally {
    client.destroy();
  }
}

function fieldOf(text: string, id: string, field: string): string {
  let value: unknown;
  try {
    value = JSON.parse(text)[field];
  } catch {
    // The parser's own message would quote the secret.
    throw new ConfigurationError(`The secret ${id} is not a JSON object. Leave out the field to use its whole text.`);
  }
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  throw new ConfigurationError(`The secret ${id} has no text field named '${field}'. Check the field's name.`);
}
