import { ConfigurationError } from 'headwater';
import { expect, it } from 'vitest';
import { explainFailure } from '../../src/connectors/aws/service-errors.js';

it.each([
  ['CredentialsProviderError', 'Could not load credentials from any providers', 'aws sso login'],
  ['Error', 'Region is missing', 'Set AWS_REGION'],
  ['AccessDeniedException', 'Not authorized', 'what they are granted'],
])("gives the fix for the SDK's %s: %s", (name, message, fix) => {
  const explained = explainFailure(Object.assign(new Error(message), { name }), 'the stream');
  expect(explained).toBeInstanceOf(ConfigurationError);
  expect(explained.message).toContain(fix);
});

it('leaves a failure that may pass to be retried', () => {
  const thrown = new Error('socket hang up');
  expect(explainFailure(thrown, 'the stream')).toBe(thrown);
});
