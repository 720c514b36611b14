import { ConfigurationError, JobDefinitionError, messageOf } from '../../errors.js';
import { checkSpelling } from '../../options.js';
import { checkSecret, readSecret, type Secret } from '../shared/secret.js';

const TIMEOUT_MS = 15_000;
const MEDIA_TYPE = 'application/vnd.schemaregistry.v1+json';
const SCHEMA_NOT_FOUND = 40403;

/**
 * A schema registry with Confluent's API.
 *
 * @example
 * const registry: SchemaRegistryOptions = { url: 'https://registry.example.com', basicAuth: { env: 'REGISTRY_KEY' } };
 */
export interface SchemaRegistryOptions {
  readonly url: string;
  /** `user:password`, or an API key and its secret in that form. */
  readonly basicAuth?: Secret | undefined;
  readonly bearerToken?: Secret | undefined;
  /** Where a sink registers its schema, such as `orders-value`. A source needs none. */
  readonly subject?: string | undefined;
}

export type SchemaType = 'AVRO' | 'PROTOBUF';

/** A schema's text, and those that it refers to, each after the ones that it needs. */
export interface RegisteredSchema {
  readonly type: string;
  readonly text: string;
  readonly references: readonly string[];
}

interface Reply {
  readonly id?: number;
  readonly schema?: string;
  readonly schemaType?: string;
  readonly references?: readonly { readonly subject: string; readonly version: number }[];
  readonly error_code?: number;
  readonly message?: string;
}

/** The few calls that the formats make. An outage throws a plain error, so that it is retried. */
export class SchemaRegistry {
  /** The URL without any credentials in it. */
  readonly url: string;
  private readonly basicAuth: Secret | undefined;

  constructor(private readonly options: SchemaRegistryOptions) {
    checkSpelling(options, 'The schema registry', ['url', 'basicAuth', 'bearerToken', 'subject']);
    const url = URL.canParse(options.url) ? new URL(options.url) : undefined;
    if (!url?.protocol.startsWith('http')) {
      throw new JobDefinitionError(`The schema registry's url must start with http:// or https://.`);
    }
    for (const name of ['basicAuth', 'bearerToken'] as const) {
      if (options[name] !== undefined) checkSecret(options[name], `The schema registry's ${name}`);
    }
    this.url = url.origin + url.pathname.replace(/\/$/, '');
    this.basicAuth =
      options.basicAuth ?? (url.username ? decodeURIComponent(`${url.username}:${url.password}`) : undefined);
  }

  /** The schema with this id, unless the registry has none. */
  async schema(id: number): Promise<RegisteredSchema | undefined> {
    const reply = await this.call(`/schemas/ids/${id}`);
    if (reply.error_code === SCHEMA_NOT_FOUND) return undefined;
    const references = new Map<string, string>();
    await this.collect(reply, references);
    return { type: reply.schemaType ?? 'AVRO', text: reply.schema ?? '', references: [...references.values()] };
  }

  /** The id of this schema under the subject. It is registered only if it is not there, which needs more rights. */
  async register(subject: string, type: SchemaType, schema: string): Promise<number> {
    const path = `/subjects/${encodeURIComponent(subject)}`;
    const body = { schema, ...(type !== 'AVRO' && { schemaType: type }) };
    const id = (await this.call(path, body)).id ?? (await this.call(`${path}/versions`, body)).id;
    if (id !== undefined) return id;
    throw new ConfigurationError(
      `The schema registry at ${this.url} gave no id for the subject ${subject}. Check the url.`,
    );
  }

  private async collect({ references = [] }: Reply, found: Map<string, string>): Promise<void> {
    for (const { subject, version } of references) {
      const path = `/subjects/${encodeURIComponent(subject)}/versions/${Number(version)}?deleted=true`;
      if (found.has(path)) continue;
      const reply = await this.call(path);
      // Listed now in case of a cycle, and again once what it needs is listed.
      await this.collect(reply, found.set(path, ''));
      found.delete(path);
      found.set(path, reply.schema ?? '');
    }
  }

  /** The reply, which may say that a subject or schema is not there. */
  private async call(path: string, body?: object): Promise<Reply> {
    const [userInfo, token] = [await readSecret(this.basicAuth), await readSecret(this.options.bearerToken)];
    const authorization = token ? `Bearer ${token}` : userInfo && `Basic ${Buffer.from(userInfo).toString('base64')}`;
    const response = await fetch(this.url + path, {
      method: body ? 'POST' : 'GET',
      headers: { accept: MEDIA_TYPE, 'content-type': MEDIA_TYPE, ...(authorization && { authorization }) },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch((thrown: Error) => {
      throw new Error(`Cannot reach the schema registry at ${this.url}: ${messageOf(thrown.cause ?? thrown)}`);
    });
    const { ok, status } = response;
    const reply = parseReply(await response.text());
    const isAbsent = reply?.error_code === SCHEMA_NOT_FOUND || (body && reply?.error_code === 40401);
    if (reply && (ok || isAbsent)) return reply;
    const problem = `The schema registry at ${this.url} answered ${path} with ${status}: ${reply?.message ?? 'no JSON'}.`;
    if (status >= 500 || status === 408 || status === 429) throw new Error(problem);
    const fixes: Record<number, string> = {
      401: 'Check the credentials.',
      403: 'Check what the credentials may do.',
      409: `Make the schema compatible with the subject's earlier ones, or use another subject.`,
      422: 'Check the schema.',
    };
    throw new ConfigurationError(`${problem} ${fixes[status] ?? 'Check the url.'}`);
  }
}

function parseReply(text: string): Reply | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}
