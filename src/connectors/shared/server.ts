import { ConfigurationError, JobDefinitionError } from '../../errors.js';
import type { ConnectorDescription } from '../../plan/connector.js';
import { checkSecret, readSecret, type Secret, secretGrants } from './secret.js';
import type { TableOptions } from './table-options.js';

export const CONNECT_TIMEOUT_MS = 10_000;
export const REPLY_TIMEOUT_MS = 60_000;

/**
 * Where a server is, and who to be there.
 *
 * @example
 * const server: ServerOptions = { url: 'postgres://db.internal/shop', username: 'app', password: { env: 'DB_PASSWORD' } };
 */
export interface ServerOptions {
  readonly url: Secret;
  /** The default is the URL's. */
  readonly username?: Secret;
  /** The default is the URL's. */
  readonly password?: Secret;
}

export interface ServerAddress {
  /** Without its credentials. */
  readonly url: URL;
  readonly username: string | undefined;
  readonly password: string | undefined;
}

/** A kind of server, as its messages and URLs name it. */
export interface ServerKind {
  /** The connector's name, such as `postgres`. */
  readonly kind: string;
  /** The product's name, such as `PostgreSQL`. */
  readonly title: string;
  readonly schemes: readonly string[];
  readonly exampleUrl: string;
}

export const SERVER_OPTIONS = ['url', 'username', 'password'] as const;

export function readServerOptions(options: TableOptions<(typeof SERVER_OPTIONS)[number]>): ServerOptions {
  return {
    url: options.secret('url') ?? options.missing('url'),
    username: options.secret('username'),
    password: options.secret('password'),
  };
}

/** Checks what can be checked with no I/O, and describes a connector that uses the server. */
export function describeServer(server: ServerKind, options: ServerOptions, target?: string): ConnectorDescription {
  const { url, username = '', password = '' } = options;
  for (const [name, secret] of Object.entries({ url, username, password })) {
    checkSecret(secret, `The ${server.title} connector's ${name}`);
  }
  if (typeof url === 'string') parseUrl(server, url);
  return { kind: server.kind, target, grants: secretGrants(url, username, password) };
}

/** Reads the secrets that say where the server is. */
export async function resolveServer(
  server: ServerKind,
  options: ServerOptions,
  awsEndpoint: string | undefined,
): Promise<ServerAddress> {
  const [text, username, password] = await Promise.all([
    readSecret(options.url, awsEndpoint),
    readSecret(options.username, awsEndpoint),
    readSecret(options.password, awsEndpoint),
  ]);
  const address = parseUrl(server, text);
  return { url: address.url, username: username ?? address.username, password: password ?? address.password };
}

function parseUrl({ title, schemes, exampleUrl }: ServerKind, text: string): ServerAddress {
  try {
    const url = new URL(text.trim().replace(/^jdbc:/, ''));
    const [username, password] = [url.username, url.password].map((part) => decodeURIComponent(part) || undefined);
    url.username = '';
    url.password = '';
    if (url.hostname && schemes.includes(url.protocol.slice(0, -1))) return { url, username, password };
  } catch {
    // The parser's error holds the URL, and with it perhaps a password.
  }
  throw new ConfigurationError(
    `The ${title} connector's url is not like ${exampleUrl}. If it holds a password with special characters, ` +
      'percent-encode them or give the password as a setting of its own.',
  );
}

/** Refuses a missing name, which a job written in JavaScript can leave out. `what` names the setting. */
export function checkName(name: unknown, what: string): void {
  if (typeof name !== 'string' || name === '') throw new JobDefinitionError(`${what} is missing. Give it as text.`);
}
