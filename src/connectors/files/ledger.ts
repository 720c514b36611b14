import { sealValue, unsealValue } from '../../codec/envelope.js';
import type { ConnectorContext } from '../../plan/connector.js';

const PAGE = 1000;

/** A value in the ledger, and the version that a conditional write must follow. */
export interface Entry<T> {
  readonly version: number;
  readonly value: T;
}

/** A connector's values of one kind in the job's ledger, each under a name of its own. */
export class Ledger<T> {
  private readonly prefix: string;

  constructor(
    private readonly place: ConnectorContext['ledger'],
    kind: string,
  ) {
    this.prefix = `${kind}/`;
  }

  async get(name = ''): Promise<Entry<T> | undefined> {
    const [item] = await this.place.store.get([this.key(name)]);
    return item && { version: item.version, value: unsealValue<T>('ledger', item.bytes) };
  }

  /** Writes the entry if the stored version is exactly one less. */
  compareAndSet(name: string, { version, value }: Entry<T>): Promise<boolean> {
    return this.place.store.compareAndSet(this.key(name), { version, bytes: sealValue('ledger', value, 1) });
  }

  /** Writes the entry if the stored version is lower, so it is safe to repeat. */
  async raise(name: string, { version, value }: Entry<T>): Promise<void> {
    await this.place.store.raise(this.key(name), { version, bytes: sealValue('ledger', value, 1) });
  }

  async names(): Promise<string[]> {
    const names: string[] = [];
    for (let after = this.prefix; ; ) {
      const page = (await this.place.store.list(this.place.partition, after, PAGE)).filter((name) =>
        name.startsWith(this.prefix),
      );
      names.push(...page.map((name) => decodeURIComponent(name.slice(this.prefix.length))));
      if (page.length < PAGE) return names;
      after = page[PAGE - 1] as string;
    }
  }

  private key(name: string): { partition: string; name: string } {
    return { partition: this.place.partition, name: this.prefix + encodeURIComponent(name) };
  }
}
