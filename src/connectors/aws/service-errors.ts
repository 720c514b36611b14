import { ConfigurationError, messageOf } from '../../errors.js';

const ACCESS_ERRORS = new Set([
  'AccessDenied',
  'AccessDeniedException',
  'CredentialsProviderError',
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
  if (error instanceof Error && ACCESS_ERRORS.has(error.name)) {
    const message = `Cannot use ${resource}: ${messageOf(error)}. Check the credentials and what they are granted.`;
    return new ConfigurationError(message, { cause: error });
  }
  return error;
}
