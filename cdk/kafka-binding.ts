import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import { ConfigurationError } from '../src/errors.js';

/**
 * How Lambda's trigger and the job's functions log in, with a secret in the form that Lambda reads: JSON with `username`
 * and `password`, or for `mtls` with `certificate`, `privateKey` and, if the key is encrypted, `privateKeyPassword`.
 *
 * @example
 * const authentication: KafkaAuthentication = { mechanism: 'scram-sha-512', secret };
 */
export type KafkaAuthentication =
  | { readonly mechanism: 'none' | 'iam' }
  | { readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512'; readonly secret: ISecret }
  | { readonly mechanism: 'mtls'; readonly secret: ISecret; readonly encryptedKey?: boolean };

/**
 * What a binding to any Kafka cluster takes.
 *
 * @example
 * const props: KafkaBindingProps = { brokers: 'kafka.example.com:9093', topic: 'orders' };
 */
export interface KafkaBindingProps {
  /** The bootstrap brokers of the listener that takes this authentication, as a list or with commas. */
  readonly brokers: string | readonly string[];
  /** @default the topics of the job's own Kafka connector, or else the source's or sink's name */
  readonly topic?: string;
  /** @default `iam` on MSK, and otherwise `none` */
  readonly authentication?: KafkaAuthentication;
  /** @default true */
  readonly tls?: boolean;
}

/**
 * The props of `KafkaBinding.msk`.
 *
 * @example
 * const props: MskBindingProps = { cluster, brokers: cluster.bootstrapBrokersSaslIam };
 */
export interface MskBindingProps extends KafkaBindingProps {
  /** A cluster construct, a `CfnCluster`, or `{ clusterArn }`. */
  readonly cluster: { readonly clusterArn: string } | { readonly attrArn: string };
}

/**
 * The props of `KafkaBinding.selfManaged`.
 *
 * @example
 * const props: SelfManagedKafkaBindingProps = { brokers: 'kafka.internal:9093', rootCa };
 */
export interface SelfManagedKafkaBindingProps extends KafkaBindingProps {
  /**
   * JSON whose `certificate` is the authority of the brokers' certificates.
   * @default the public authorities
   */
  readonly rootCa?: ISecret;
}

/**
 * A Kafka cluster to bind to a source or sink of a `StreamJob`.
 *
 * @example
 * new StreamJob(stack, 'Orders', {
 *   entry: 'jobs/orders.ts',
 *   vpc,
 *   sources: { orders: KafkaBinding.msk({ cluster, brokers, topic: 'orders' }) },
 * });
 */
export class KafkaBinding {
  private constructor(
    readonly props: SelfManagedKafkaBindingProps & { readonly authentication: KafkaAuthentication },
    /** Set for a cluster on MSK. */
    readonly clusterArn?: string,
  ) {
    const { authentication } = props;
    const allowed = ['none', 'mtls', 'scram-sha-512', ...(clusterArn ? ['iam'] : ['scram-sha-256', 'plain'])];
    if (!allowed.includes(authentication.mechanism)) {
      throw new ConfigurationError(
        `Lambda cannot log in to ${clusterArn ? 'MSK' : 'self-managed Kafka'} with '${authentication.mechanism}'. ` +
          `Choose one of ${allowed.join(', ')}.`,
      );
    }
    const needsSecret = authentication.mechanism !== 'none' && authentication.mechanism !== 'iam';
    if (needsSecret && !('secret' in authentication && authentication.secret?.secretArn)) {
      throw new ConfigurationError(
        `Kafka's '${authentication.mechanism}' needs a Secrets Manager secret. Give secret.`,
      );
    }
    if (props.tls === false && (props.rootCa || ['iam', 'mtls', 'plain'].includes(authentication.mechanism))) {
      throw new ConfigurationError('This way of logging in to Kafka needs TLS. Leave out tls: false.');
    }
    if (!props.brokers?.length) throw new ConfigurationError("A Kafka binding needs brokers, such as 'host:9092'.");
  }

  /**
   * A cluster on Amazon MSK.
   *
   * @example
   * KafkaBinding.msk({ cluster, brokers, topic: 'orders' });
   */
  static msk({ cluster, authentication = { mechanism: 'iam' }, ...props }: MskBindingProps): KafkaBinding {
    const clusterArn = 'clusterArn' in cluster ? cluster.clusterArn : cluster.attrArn;
    return new KafkaBinding({ ...props, authentication }, clusterArn);
  }

  /**
   * Any other cluster.
   *
   * @example
   * KafkaBinding.selfManaged({ brokers: 'kafka.internal:9093', topic: 'orders', rootCa });
   */
  static selfManaged({ authentication = { mechanism: 'none' }, ...props }: SelfManagedKafkaBindingProps): KafkaBinding {
    return new KafkaBinding({ ...props, authentication });
  }
}
