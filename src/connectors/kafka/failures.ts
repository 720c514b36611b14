import { ConfigurationError, HeadwaterError, messageOf } from '../../errors.js';
import { brokerList, type KafkaSettings } from './settings.js';

const UNTRUSTED_BROKER = /self[- ]signed|unable to (verify|get)|certificate has expired|altnames/i;
const REFUSED_CLIENT = /alert (bad certificate|certificate (required|unknown)|unknown ca)/i;
const UNREADABLE_PEM = /PEM routines|DECODER routines|bad decrypt|key values mismatch/i;

const FIXES: Readonly<Record<string, string>> = {
  UNKNOWN_TOPIC_OR_PARTITION: 'Create the topic, or check its name.',
  TOPIC_AUTHORIZATION_FAILED: 'Allow this user to describe the topic, and to read or write it.',
  GROUP_AUTHORIZATION_FAILED: 'Allow this user to read the consumer group. A sink names it as its transactional id.',
  TRANSACTIONAL_ID_AUTHORIZATION_FAILED:
    "Allow this user to write the transactional id, or choose the delivery guarantee 'at-least-once'.",
  INVALID_TRANSACTION_TIMEOUT: "Keep the transaction timeout within the broker's transaction.max.timeout.ms.",
  UNSUPPORTED_SASL_MECHANISM: 'Choose a SASL mechanism that this listener has enabled.',
  ILLEGAL_SASL_STATE: 'Check that this listener uses SASL.',
};

function rootOf(thrown: unknown): { name?: string; type?: string } {
  let root = thrown;
  while (root instanceof Error && root.cause instanceof Error && root.cause !== root) root = root.cause;
  return root ?? {};
}

/** The protocol's name for the error that a broker answered with, if it answered. */
export function errorTypeOf(thrown: unknown): string | undefined {
  return rootOf(thrown).type;
}

/** Says what failed and where. What no retry can cure becomes a `ConfigurationError`. */
export function explainFailure(thrown: unknown, settings: KafkaSettings): Error {
  if (thrown instanceof HeadwaterError) return thrown;
  const root = rootOf(thrown);
  const reason = messageOf(root).replace(/[.\s]+$/, '');
  const problem = `Kafka at ${brokerList(settings).join(',')} failed for ${settings.topics.join(', ')}: ${reason}.`;
  const fix = FIXES[root.type ?? ''] ?? connectionFix(root.name, reason);
  if (fix) return new ConfigurationError(`${problem} ${fix}`, { cause: thrown });
  const hint = root.type ? '' : ' If this lasts, check the address, and whether the listener needs TLS or SASL.';
  return new Error(problem + hint, { cause: thrown });
}

function connectionFix(name: string | undefined, reason: string): string | undefined {
  if (UNTRUSTED_BROKER.test(reason)) return "Give the authority that signed the broker's certificate as tls.ca.";
  if (REFUSED_CLIENT.test(reason)) return 'Give a client certificate that the broker trusts, as tls.cert and tls.key.';
  if (UNREADABLE_PEM.test(reason)) return 'Check that tls.cert and tls.key are matching PEM texts, and the passphrase.';
  // kafkajs gives this name to a connection that breaks during the login, too.
  const loginRefused = name === 'KafkaJSSASLAuthenticationError' && !/connection|timed out/i.test(reason);
  return loginRefused ? 'Check the SASL mechanism and credentials.' : undefined;
}
