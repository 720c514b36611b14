import { NodeHttpHandler } from '@smithy/node-http-handler';
import { type EndpointConfig, endpointConfig } from './endpoint.js';

const CONNECT_TIMEOUT_MS = 5000;
const REPLY_TIMEOUT_MS = 15_000;

/** The SDK waits between attempts, with exponential backoff and full jitter. */
const MAX_ATTEMPTS = 5;

/** The part of an AWS SDK client's configuration that every client here shares. */
export interface AwsClientConfig extends EndpointConfig {
  readonly requestHandler: NodeHttpHandler;
  readonly maxAttempts: number;
}

/** The configuration of one client, which connects to `endpoint`, or else wherever the SDK's own settings say. */
export function awsClientConfig(endpoint?: string, replyTimeoutMs = REPLY_TIMEOUT_MS): AwsClientConfig {
  return {
    // HTTP/1.1 with keep-alive. Kinesis would otherwise open an HTTP/2 connection per call, which emulators refuse.
    requestHandler: new NodeHttpHandler({
      connectionTimeout: CONNECT_TIMEOUT_MS,
      requestTimeout: replyTimeoutMs,
      throwOnRequestTimeout: true,
      socketTimeout: replyTimeoutMs,
    }),
    maxAttempts: MAX_ATTEMPTS,
    ...endpointConfig(endpoint),
  };
}
