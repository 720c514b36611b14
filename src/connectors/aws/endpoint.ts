/** Where an AWS SDK client connects, and as whom. */
export interface EndpointConfig {
  readonly endpoint?: string;
  readonly region?: string;
  readonly credentials?: { readonly accessKeyId: string; readonly secretAccessKey: string };
}

/** Connects to `endpoint`, or else wherever the SDK's own settings say. */
export function endpointConfig(endpoint: string | undefined): EndpointConfig {
  return {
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
function emulatorDefaults(): EndpointConfig {
  const { AWS_PROFILE, AWS_REGION, AWS_DEFAULT_REGION, AWS_ACCESS_KEY_ID } = process.env;
  if (AWS_PROFILE) return {};
  return {
    region: AWS_REGION || AWS_DEFAULT_REGION || 'us-east-1',
    ...(!AWS_ACCESS_KEY_ID && { credentials: { accessKeyId: 'test', secretAccessKey: 'test' } }),
  };
}
