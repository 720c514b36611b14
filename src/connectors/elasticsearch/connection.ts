import { createHash, createHmac, type Hash, type Hmac } from 'node:crypto';
import { JobDefinitionError } from '../../errors.js';
import type { ConnectorDescription } from '../../plan/connector.js';
import { explainFailure } from '../aws/service-errors.js';
import { type Authorize, HttpConnection } from '../shared/http.js';
import { checkSecret, readSecret, type Secret, secretGrants } from '../shared/secret.js';
import { checkName, describeServer, resolveServer, type ServerKind, type ServerOptions } from '../shared/server.js';

const ELASTICSEARCH: ServerKind = {
  kind: 'elasticsearch',
  title: 'Elasticsearch',
  schemes: ['http', 'https'],
  exampleUrl: 'https://host:9200',
};

export interface ClusterOptions extends Omit<ServerOptions, 'url'> {
  /** The cluster's URL, or those of several nodes, which are tried in turn. */
  readonly url: Secret | readonly Secret[];
  /** An Elasticsearch API key, in its encoded form. */
  readonly apiKey?: Secret;
  /** The name of an Amazon OpenSearch Service domain. Requests are then signed with the job's IAM role. */
  readonly awsDomain?: string;
}

export function describeCluster(options: ClusterOptions, target: string | undefined): ConnectorDescription {
  const { username, password, apiKey, awsDomain } = options;
  const urls = [options.url].flat();
  if (urls.length === 0) checkName(undefined, "The Elasticsearch connector's url");
  for (const url of urls) describeServer(ELASTICSEARCH, { url, username, password });
  checkSecret(apiKey ?? '', "The Elasticsearch connector's apiKey");
  if ([username, apiKey, awsDomain].filter((way) => way !== undefined).length > 1) {
    throw new JobDefinitionError('An Elasticsearch sink takes only one of a username, an API key and an AWS domain.');
  }
  const domainGrant = {
    actions: ['es:ESHttpGet', 'es:ESHttpPost'],
    resources: [`arn:{partition}:es:{region}:{account}:domain/${awsDomain}/*`],
  };
  const grants = [...secretGrants(...urls, username, password, apiKey), ...(awsDomain ? [domainGrant] : [])];
  return { kind: ELASTICSEARCH.kind, target, grants };
}

/** Connects to the node whose `turn` it is. */
export async function connectToCluster(
  options: ClusterOptions,
  turn: number,
  awsEndpoint: string | undefined,
): Promise<HttpConnection> {
  const urls = [options.url].flat();
  const url = urls[turn % urls.length] as Secret;
  const address = await resolveServer(ELASTICSEARCH, { ...options, url }, awsEndpoint);
  const apiKey = await readSecret(options.apiKey, awsEndpoint);
  let authorize: Authorize | undefined;
  if (apiKey !== undefined) authorize = async ({ headers }) => ({ ...headers, authorization: `ApiKey ${apiKey}` });
  if (options.awsDomain !== undefined) authorize = await iamAuthorization(address.url, options.awsDomain);
  return new HttpConnection(ELASTICSEARCH.title, address, authorize);
}

async function iamAuthorization({ protocol, hostname }: URL, domain: string): Promise<Authorize> {
  const { SignatureV4 } = await import('@smithy/signature-v4');
  const { defaultProvider } = await import('@aws-sdk/credential-provider-node');
  const regionOfHost = /\.([a-z]+(?:-[a-z]+)+-\d+)\.(?:es|aos)\./.exec(hostname)?.[1];
  const region = regionOfHost ?? process.env.AWS_REGION ?? process.env.AWS_DEFAULT_REGION ?? 'us-east-1';
  const signer = new SignatureV4({ service: 'es', region, credentials: defaultProvider(), sha256: Sha256 });
  return async ({ method, path: target, headers = {}, body }) => {
    const [path = '', search] = target.split('?');
    const query = Object.fromEntries(new URLSearchParams(search));
    const signed = await signer
      .sign({ protocol, hostname, method, path, query, headers: { ...headers }, body })
      .catch((thrown) => Promise.reject(explainFailure(thrown, `the OpenSearch domain "${domain}"`)));
    return signed.headers;
  };
}

/** The hash, in the shape that the signer takes. */
class Sha256 {
  private readonly hash: Hash | Hmac;

  constructor(secret?: unknown) {
    this.hash = secret === undefined ? createHash('sha256') : createHmac('sha256', secret as Uint8Array);
  }

  update(data: unknown): void {
    this.hash.update(data as Uint8Array);
  }

  async digest(): Promise<Uint8Array> {
    return this.hash.digest();
  }
}
