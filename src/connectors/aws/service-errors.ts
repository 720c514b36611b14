import { ConfigurationError, messageOf } from '../../errors.js';

const ACCESS_ERRORS = new Set([
  'AccessDenied',
  'AccessDeniedException',

  'KMSAccessDeniedException',
  'UnrecognizedClientException',
]);

/** Whether the SDK threw the service error of this name. */
export function isServiceError(error: unknown, name: string): boolean {
  return error instanceof Error && error.name === name;
}

/**
 * Turns a failure that no retry will cure into a `ConfigurationError` about `resource`, such as
 * `the Kinesis stream "clicks"`. Any other failure is returned as it is.
 */
export function explainFailure(error: unknown, resource: string): unknown {
  if (isServiceError(error, 'ResourceNotFoundException')) {
    const message = `Cannot find ${resource}. Check its name, the region and the endpoint, or create it.`;
    return new ConfigurationError(message, { cause: error });
  }
  const fix = error instanceof Error && fixFor(error);
  if (!fix) return error;
  return new ConfigurationError(`Cannot use ${resource}: ${messageOf(error).replace(/\.$/, '')}. ${fix}`, {
    cause: error,
  });
}

function fixFor({ name, message }: Error): string | undefined {
  if (name === 'CredentialsProviderError') {
    return 'Sign in (aws sso login), or set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.';
  }
  if (message === 'Region is missing') return 'Set AWS_REGION, such as to us-east-1.';
  return ACCESS_ERRORS.has(name) ? 'Check the credentials and what they are granted.' : undefined;
}
