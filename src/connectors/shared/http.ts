import * as http from 'node:http';
import * as https from 'node:https';
import { text } from 'node:stream/consumers';
import { ConfigurationError } from '../../errors.js';
import { REPLY_TIMEOUT_MS, type ServerAddress } from './server.js';

export interface HttpRequest {
  readonly method: string;
  /** Already escaped, and relative to the server's URL. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array;
}

export interface HttpReply {
  readonly status: number;
  readonly text: string;
}

/** Gives a request's final headers, with its credentials. Its path is whole, and it has a `host` header. */
export type Authorize = (request: HttpRequest) => Promise<HttpRequest['headers']>;

/** Kept-alive connections to one server. Unlike `fetch`, it sends a path as it is given, and can drop its sockets. */
export class HttpConnection {
  private readonly agent: http.Agent;
  private readonly transport: typeof http | typeof https;

  constructor(
    private readonly title: string,
    private readonly address: ServerAddress,
    private readonly authorize: Authorize = basicAuthorization(address),
  ) {
    this.transport = address.url.protocol === 'https:' ? https : http;
    this.agent = new this.transport.Agent({ keepAlive: true });
  }

  /** Any reply, but for one that refuses the credentials. */
  async send(request: HttpRequest): Promise<HttpReply> {
    const { url } = this.address;
    const { method, body } = request;
    const path = url.pathname.replace(/\/$/, '') + request.path;
    const headers = await this.authorize({ method, path, body, headers: { ...request.headers, host: url.host } });
    const signal = AbortSignal.timeout(REPLY_TIMEOUT_MS);
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      this.transport
        .request(url, { method, path, headers, signal, agent: this.agent }, resolve)
        .on('error', reject)
        .end(body);
    });
    const reply = { status: response.statusCode ?? 0, text: await text(response) };
    if (reply.status === 401 || reply.status === 403)
      throw this.misconfigured(reply, 'the credentials and their rights');
    return reply;
  }

  /** The error for a reply that was not expected. A server that is busy or failing is worth another try. */
  unexpected(reply: HttpReply): Error {
    if (reply.status >= 500 || [408, 409, 429].includes(reply.status)) return new Error(this.quote(reply));
    return this.misconfigured(reply, "the connector's url and settings");
  }

  misconfigured(reply: HttpReply, whatToCheck: string): ConfigurationError {
    return new ConfigurationError(`${this.quote(reply)}. Check ${whatToCheck}.`);
  }

  quote({ status, text }: HttpReply): string {
    return `${this.title} answered ${status}: ${text.replace(/\s+/g, ' ').trim().slice(0, 400)}`;
  }

  close(): void {
    this.agent.destroy();
  }
}

function basicAuthorization({ username, password = '' }: ServerAddress): Authorize {
  if (username === undefined) return async ({ headers }) => headers;
  const authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  return async ({ headers }) => ({ ...headers, authorization });
}
