import { type KafkaSasl, type KafkaTopicOptions, kafka } from 'headwater/kafka';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ConfigurationError } from '../../../src/errors.js';
import { KAFKA_USER, type KafkaBroker } from '../../support/servers/kafka.js';
import { SinkDriver } from '../../support/sink-driver.js';
import { readAll } from './reading.js';

type Connection = Pick<KafkaTopicOptions<string>, 'brokers' | 'tls' | 'sasl'>;

/** The kind of token that Kafka's built-in OAUTHBEARER validator takes. */
function unsignedToken(expiresInSeconds: number): string {
  const now = Math.floor(Date.now() / 1000);
  const parts = [{ alg: 'none' }, { sub: 'headwater', iat: now - 3600, exp: now + expiresInSeconds }];
  return `${parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;
}

export function securityCases(broker: () => KafkaBroker): void {
  async function roundTrip(connection: Connection): Promise<string[]> {
    const topic = kafka<string>({ ...connection, topic: await broker().createTopic('secured') });
    const job = new SinkDriver(topic);
    onTestFinished(() => job.close());
    await job.send(['through']);
    return vi.waitUntil(async () => readAll(topic).then((values) => values.length > 0 && values), 60_000);
  }

  async function refusalOf(connection: Connection): Promise<string> {
    const thrown = await roundTrip(connection).catch((error) => error);
    expect(thrown).toBeInstanceOf(ConfigurationError);
    return thrown.message;
  }

  describe('a Kafka connection', () => {
    const mechanisms = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

    it('writes and reads over TLS', async () => {
      expect(await roundTrip({ brokers: broker().listeners.tls, tls: { ca: broker().pem.ca } })).toEqual(['through']);
    });

    it('writes and reads over mutual TLS, with the key in the environment', async () => {
      vi.stubEnv('KAFKA_TEST_KEY', broker().pem.key);
      const tls = { ...broker().pem, key: { env: 'KAFKA_TEST_KEY' } };
      expect(await roundTrip({ brokers: broker().listeners.mutual, tls })).toEqual(['through']);
    });

    it.each(mechanisms)('logs in with %s, with TLS and without', async (mechanism) => {
      const { listeners, pem } = broker();
      const sasl: KafkaSasl = { mechanism, ...KAFKA_USER };
      expect(await roundTrip({ brokers: listeners.sasl, sasl })).toEqual(['through']);
      expect(await roundTrip({ brokers: listeners.secure, sasl, tls: { ca: pem.ca } })).toEqual(['through']);
    });

    it('logs in with a bearer token, as MSK IAM does', async () => {
      const { listeners, pem } = broker();
      const sasl: KafkaSasl = { mechanism: 'oauthbearer', token: unsignedToken(3600) };
      expect(await roundTrip({ brokers: listeners.secure, sasl, tls: { ca: pem.ca } })).toEqual(['through']);
    });

    it.each(mechanisms)('stops at a wrong password under %s, and does not show it', async (mechanism) => {
      const sasl: KafkaSasl = { mechanism, username: KAFKA_USER.username, password: 'mistyped-password' };
      const message = await refusalOf({ brokers: broker().listeners.sasl, sasl });
      expect(message).toContain('Check the SASL mechanism and credentials');
      expect(message).not.toContain('mistyped-password');
    });

    it('stops at a broker whose certificate it cannot trust', async () => {
      expect(await refusalOf({ brokers: broker().listeners.tls, tls: true })).toContain('as tls.ca');
    });

    it('stops at a key that is not PEM', async () => {
      const tls = { ...broker().pem, key: 'client.key' };
      expect(await refusalOf({ brokers: broker().listeners.mutual, tls })).toContain('matching PEM texts');
    });

    it('says what to check when the listener wants a certificate or a login', async () => {
      const { listeners, pem } = broker();
      await expect(roundTrip({ brokers: listeners.mutual, tls: { ca: pem.ca } })).rejects.toThrow(/certificate|TLS/);
      await expect(roundTrip({ brokers: listeners.sasl })).rejects.toThrow(/SASL/);
    });

    it('tries the next broker when the first is down', async () => {
      expect(await roundTrip({ brokers: ['127.0.0.1:1', broker().brokers] })).toEqual(['through']);
    });
  });
}
