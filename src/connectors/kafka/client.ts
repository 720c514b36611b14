import { setTimeout as sleep } from 'node:timers/promises';
import { HeadwaterError } from '../../errors.js';
import { type ClusterOptions, createCluster } from './connect.js';
import { errorTypeOf, explainFailure } from './failures.js';
import type { Cluster } from './protocol.js';
import type { KafkaSettings } from './settings.js';

/** A frozen Lambda container's sockets die silently, so one that has rested this long is not trusted. */
const IDLE_MS = 30_000;
/** A broker that answers with an error is usually electing a leader, or loading a coordinator. */
const ATTEMPTS_WHILE_ANSWERED = 9;
/** One more try cures a stale connection. An outage is the host's to wait out. */
const ATTEMPTS_WHILE_UNREACHABLE = 2;

interface Session {
  readonly cluster: Promise<Cluster>;
  users: number;
  lastUsedMs: number;
}

/** Connections to the brokers of some topics. They open on demand, and are replaced after a failure or a rest. */
export class KafkaClient {
  private session: Session | undefined;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly settings: KafkaSettings,
    private readonly options: ClusterOptions,
  ) {}

  /** Runs `work`, again from its start if it fails in a way that may pass. */
  async use<T>(work: (cluster: Cluster) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.attempt(work);
      } catch (thrown) {
        const type = errorTypeOf(thrown);
        const failure = explainFailure(thrown, this.settings);
        // A topic is unknown for a moment after it is created.
        const isFinal = failure instanceof HeadwaterError && type !== 'UNKNOWN_TOPIC_OR_PARTITION';
        if (isFinal || attempt >= (type ? ATTEMPTS_WHILE_ANSWERED : ATTEMPTS_WHILE_UNREACHABLE)) throw failure;
        await sleep(Math.min(25 * 2 ** attempt, 2000) * (0.5 + Math.random() / 2));
      }
    }
  }

  async close(): Promise<void> {
    const { session } = this;
    this.session = undefined;
    clearTimeout(this.idleTimer);
    if (session?.users === 0) await disconnect(session);
  }

  private async attempt<T>(work: (cluster: Cluster) => Promise<T>): Promise<T> {
    if (this.session?.users === 0 && Date.now() - this.session.lastUsedMs > IDLE_MS) void this.close();
    clearTimeout(this.idleTimer);
    this.session ??= { cluster: this.connect(), users: 0, lastUsedMs: Date.now() };
    const { session } = this;
    session.users++;
    try {
      return await work(await session.cluster);
    } catch (thrown) {
      if (this.session === session) this.session = undefined;
      throw thrown;
    } finally {
      session.lastUsedMs = Date.now();
      if (--session.users === 0) {
        if (this.session === session) this.idleTimer = setTimeout(() => this.close(), IDLE_MS);
        else void disconnect(session);
      }
    }
  }

  private async connect(): Promise<Cluster> {
    const cluster = await createCluster(this.settings, this.options);
    try {
      await cluster.connect();
      await cluster.addMultipleTargetTopics([...this.settings.topics]);
      return cluster;
    } catch (thrown) {
      await cluster.disconnect();
      throw thrown;
    }
  }
}

async function disconnect(session: Session): Promise<void> {
  try {
    await (await session.cluster).disconnect();
  } catch {
    // It never connected, or is already broken.
  }
}
