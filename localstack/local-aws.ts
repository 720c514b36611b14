/** An emulator of AWS, running on this machine. */
export interface LocalAws {
  /** Which emulator, and its version. */
  readonly name: string;
  readonly endpoint: string;
  /** Points the AWS SDK and the CDK command line at the emulator, with dummy keys. */
  readonly env: Readonly<Record<string, string>>;
  /** The same, for an SDK client's constructor. */
  readonly clientConfig: {
    readonly endpoint: string;
    readonly region: string;
    readonly credentials: { readonly accessKeyId: string; readonly secretAccessKey: string };
  };
  /** The end of what the emulator has printed. */
  log(): string;
  stop(): Promise<void>;
}

export const LOCAL_ACCOUNT = '000000000000';
export const LOCAL_REGION = 'us-east-1';

/** Takes the user's own keys and profiles out of a child's environment, so that nothing can reach a real account. */
export function withoutAwsSettings(): NodeJS.ProcessEnv {
  const own = Object.keys(process.env).filter((name) => name.startsWith('AWS_'));
  return Object.fromEntries(own.map((name) => [name, undefined]));
}

/** How clients reach an emulator at `endpoint`. */
export function connectionTo(endpoint: string): Pick<LocalAws, 'endpoint' | 'env' | 'clientConfig'> {
  return {
    endpoint,
    env: {
      AWS_ENDPOINT_URL: endpoint,
      AWS_ENDPOINT_URL_S3: endpoint,
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_REGION: LOCAL_REGION,
      AWS_EC2_METADATA_DISABLED: 'true',
      CDK_DISABLE_CLI_TELEMETRY: 'true',
    },
    clientConfig: { endpoint, region: LOCAL_REGION, credentials: { accessKeyId: 'test', secretAccessKey: 'test' } },
  };
}
