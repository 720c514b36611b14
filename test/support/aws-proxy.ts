import { json } from 'node:stream/consumers';
import { type LoopbackServer, serveOnLoopback } from './aws-emulators.js';

// biome-ignore lint/suspicious/noExplicitAny: the JSON of any AWS call
type Json = any;

export interface Call {
  /** Such as `dynamodb` or `kinesis`. */
  readonly service: string;
  /** Such as `PutItem`. */
  readonly action: string;
  readonly input: Json;
}

/** `drop` cuts the connection, and `hang` never answers. */
export type Reply = { readonly status: number; readonly body: Json } | 'drop' | 'hang';

/** Answers a call. `forward` sends it on to the service, with another input if one is given. */
export type Fault = (input: Json, forward: (input?: Json) => Promise<Exclude<Reply, string>>) => Reply | Promise<Reply>;

export interface AwsProxy extends LoopbackServer {
  /** Every call so far. */
  readonly calls: Call[];
  /** Has `fault` answer the next `times` calls of `action`, after the faults already waiting for it. */
  inject(action: string, fault: Fault, times?: number): void;
  /** Forgets calls and faults. */
  reset(): void;
}

export const ok = (body: Json): Reply => ({ status: 200, body });

export const refuse =
  (type: string, status = 400): Fault =>
  () => ({ status, body: { __type: type, message: `Injected ${type}` } });

/** The call takes effect, and its caller never hears. */
export const loseReply: Fault = async (_input, forward) => {
  await forward();
  return 'drop';
};

/** A loopback proxy for AWS's JSON protocols, which records calls and shows the faults that emulators do not. */
export async function startAwsProxy(target: string): Promise<AwsProxy> {
  const calls: Call[] = [];
  let faults: { action: string; fault: Fault; times: number }[] = [];

  const server = await serveOnLoopback(async (request, response) => {
    const names = ['authorization', 'content-type', 'x-amz-date', 'x-amz-target'];
    const headers = Object.fromEntries(names.map((name) => [name, String(request.headers[name])]));
    const [, service = '', action = ''] = /^([a-z]+)_\d+\.(\w+)$/i.exec(headers['x-amz-target'] ?? '') ?? [];
    try {
      const input = await json(request);
      calls.push({ service: service.toLowerCase(), action, input });
      const forward = async (body = input) => {
        const answer = await fetch(target, { method: 'POST', headers, body: JSON.stringify(body) });
        return { status: answer.status, body: JSON.parse((await answer.text()) || '{}') };
      };
      const due = faults.find((candidate) => candidate.action === action && candidate.times > 0);
      if (due) due.times--;
      const reply = await (due ? due.fault(input, forward) : forward());
      if (reply === 'drop') response.destroy();
      else if (reply !== 'hang') {
        response.writeHead(reply.status, { 'content-type': headers['content-type'] }).end(JSON.stringify(reply.body));
      }
    } catch {
      response.destroy();
    }
  });

  return {
    ...server,
    calls,
    inject: (action, fault, times = 1) => void faults.push({ action, fault, times }),
    reset() {
      calls.length = 0;
      faults = [];
    },
  };
}
