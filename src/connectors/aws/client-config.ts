import { NodeHttpHandler } from '@smithy/node-http-handler';

const CONNECT_TIMEOUT_MS = 5000;
const REPLY_TIMEOUT_MS = 15_000;

/** The SDK waits between attempts, with exponential backoff and full jitter. */
const MAX_ATTEMPTS = 5;

/** The part of an AWS SDK client's configuration that every client here shares. */
export interface AwsClientConfig {
  readonly requestHandler: NodeHttpHandler;
  readonly maxAttempts: number;
  readonly endpoint?: string;
  readonly region?: string;
  readonly credentials?: { readonly accessKeyId: string; readonly secretAccessKey: string };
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
    ...(endpoint !== undefined && { endpoint }),
    ...(isEmulator(endpoint ?? process.env.AWS_ENDPOINT_URL) && emulatorDefaults()),
  };
}

/** Whether `endpoint` is plain HTTP or on this machine, and so is not AWS. */
export function isEmulator(endpoint: string | undefined): boolean {
  if (endpoint === undefined || !URL.canParse(endpoint)) return false;
  const { protocol, hostname } = new URL(endpoint);
  return protocol === 'http:' || /^(127(\.\d+){3}|\[::1\]|localhost(\.localstack\.cloud)?)$/.test(hostname);
}

/** An emulator takes any keys, so a user needs no account, and the SDK never goes looking for real credentials. */
function emulatorDefaults(): Pick<AwsClientConfig, 'region' | 'credentials'> {
  const { AWS_PROFILE, AWS_REGION, AWS_DEFAULT_REGION, AWS_ACCESS_KEY_ID } = process.env;
  if (AWS_PROFILE) return {};
  return {
    region: AWS_REGION || AWS_DEFAULT_REGION || 'us-east-1',
    ...(!AWS_ACCESS_KEY_ID && { credentials: { accessKeyId: 'test', secretAccessKey: 'test' } }),
  };
}
