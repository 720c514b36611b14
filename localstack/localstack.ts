import { connectionTo, type LocalAws } from './local-aws.js';

/** The last image that starts without an auth token. */
export const DEFAULT_IMAGE = 'localstack/localstack:4.14.0';
const KEPT_LOG_CHARACTERS = 200_000;

/** Starts LocalStack in a container. `socket` is the Docker engine's, through which it starts functions' containers. */
export async function startLocalStack(image: string, socket: string): Promise<LocalAws> {
  const { LocalstackContainer } = await import('@testcontainers/localstack');
  const { LOCALSTACK_AUTH_TOKEN } = process.env;
  let log = '';
  const container = await new LocalstackContainer(image)
    .withBindMounts([{ source: socket, target: '/var/run/docker.sock' }])
    .withEnvironment({
      // The functions are declared as arm64, and being JavaScript they run on either.
      LAMBDA_IGNORE_ARCHITECTURE: '1',
      CFN_IGNORE_UNSUPPORTED_RESOURCE_TYPES: '1',
      ...(LOCALSTACK_AUTH_TOKEN && { LOCALSTACK_AUTH_TOKEN }),
    })
    .withLogConsumer((stream) =>
      stream.on('data', (text) => {
        log = (log + text).slice(-KEPT_LOG_CHARACTERS);
      }),
    )
    .start();
  return {
    name: `LocalStack (${image})`,
    // With an address in place of a name, the SDK puts a bucket in the path and not in the host.
    ...connectionTo(container.getConnectionUri().replace('//localhost', '//127.0.0.1')),
    log: () => log,
    async stop(): Promise<void> {
      await container.stop();
    },
  };
}
