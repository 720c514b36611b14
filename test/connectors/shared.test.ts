// biome-ignore-all lint/suspicious/noTemplateCurlyInString: SQL spells a secret's reference this way
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { missingPeer } from '../../src/connectors/shared/peer.js';
import { checkSecret, parseSecret, readSecret, secretGrants } from '../../src/connectors/shared/secret.js';
import { TableOptions } from '../../src/connectors/shared/table-options.js';
import { ConfigurationError } from '../../src/errors.js';

describe('table options', () => {
  const read = (options) =>
    new TableOptions({ name: 'orders', options: { connector: 'demo', ...options } }, ['topic', 'x', 'properties.*']);

  it('refuses an unknown option by name, without showing its value', () => {
    expect(() => read({ tpoic: 'hunter2' })).toThrow(
      "Table orders: the demo connector has no option 'tpoic'. Did you mean 'topic'? Its options are properties.*, topic, x.",
    );
  });

  it('names a missing option', () => {
    expect(() => read({}).required('topic')).toThrow("Table orders: the option 'topic' is missing");
  });

  it.each([
    ['durationMs', '250', 250],
    ['durationMs', '10 s', 10_000],
    ['durationMs', '5min', 300_000],
    ['durationMs', '1 DAYS', 86_400_000],
    ['sizeBytes', '128MB', 134_217_728],
    ['integer', ' 7', 7],
    ['boolean', 'FALSE', false],
    ['list', 'a; b;', ['a', 'b']],
  ])('%s reads %j', (reader, x, expected) => {
    expect(read({ x })[reader]('x')).toEqual(expected);
    expect(read({})[reader]('x')).toBeUndefined();
  });

  it.each(['durationMs', 'sizeBytes', 'integer', 'boolean'])('%s says what it expected', (reader) => {
    expect(() => read({ x: '3 weeks' })[reader]('x')).toThrow(/the option 'x' is '3 weeks'\. It must be /);
  });

  it('gives a group without its prefix', () => {
    expect(read({ 'properties.group.id': 'g', topic: 't' }).group('properties.*')).toEqual({ 'group.id': 'g' });
  });
});

it('says what to install when a peer is missing', () => {
  const notFound = Object.assign(new Error('Cannot find package'), { code: 'ERR_MODULE_NOT_FOUND' });
  expect(() => missingPeer('pg', 'The PostgreSQL connector')(notFound)).toThrow(
    new ConfigurationError(
      'The PostgreSQL connector needs the package pg, which is not installed. Run: npm install pg',
    ),
  );
});

describe('secrets', () => {
  const stored = { db: '{"password":"hunter2"}', plain: 'hunter2' };
  const secretsManager = createServer(async (request, response) => {
    const SecretString = stored[(await json(request)).SecretId];
    response.statusCode = SecretString ? 200 : 400;
    response.end(JSON.stringify(SecretString ? { SecretString } : { __type: 'ResourceNotFoundException' }));
  });
  const read = (text) => readSecret(parseSecret(text), `http://127.0.0.1:${secretsManager.address().port}`);
  beforeAll(() => once(secretsManager.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => {
    secretsManager.close();
    vi.unstubAllEnvs();
  });

  it.each(['hunter2', '${env:DB_PASSWORD}', '${secretsmanager:plain}', '${secretsmanager:db#password}'])(
    'reads %s',
    async (text) => {
      vi.stubEnv('DB_PASSWORD', 'hunter2');
      expect(await read(text)).toBe('hunter2');
    },
  );

  it.each([
    ['${env:NOT_SET_ANYWHERE}', 'The environment variable NOT_SET_ANYWHERE is not set'],
    ['${secretsmanager:gone}', 'Cannot read the secret gone'],
    ['${secretsmanager:db#pass}', "The secret db has no text field named 'pass'"],
    ['${secretsmanager:plain#password}', 'The secret plain is not a JSON object'],
  ])('explains %s without showing a secret', async (text, message) => {
    const error = await read(text).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigurationError);
    expect(error.message).toContain(message);
    expect(error.message).not.toContain('hunter2');
  });

  it('refuses a setting that is no secret', () => {
    expect(() => checkSecret(undefined, 'The url')).toThrow('The url must be text');
  });

  it('grants only the secrets that are named', () => {
    expect(secretGrants('text', { env: 'A' }, undefined)).toEqual([]);
    expect(secretGrants({ secretsManager: 'db', field: 'a' }, { secretsManager: 'db', field: 'b' })).toEqual([
      {
        actions: ['secretsmanager:GetSecretValue'],
        resources: ['arn:{partition}:secretsmanager:{region}:{account}:secret:db-??????'],
      },
    ]);
  });
});
