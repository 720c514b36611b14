import { ValueRecord } from '../api/custom-source.js';
import { copyRecord } from '../codec/copy.js';
import { ConfigurationError } from '../errors.js';
import { quoteAll } from '../plan/names.js';
import type { Sink } from '../plan/sink.js';
import type { ProbeResult, Source, SourceReader, SourceRecord } from '../plan/source.js';

/** A source that a test appends to. A record's position is its index. */
export class PushedSource implements Source<unknown> {
  readonly description = { kind: 'test' };
  readonly bounded = true;
  ended = false;
  private readonly logs: Map<string, SourceRecord[]>;

  constructor(
    private readonly name: string,
    readonly partitions: readonly string[],
  ) {
    if (partitions.length === 0)
      throw new ConfigurationError(`Source '${name}' was given no partitions. Name at least one.`);
    this.logs = new Map(partitions.map((id) => [id, []]));
  }

  append(values: Iterable<unknown>, arrivalMs: number, partition = this.partitions[0] as string): void {
    const log = this.logs.get(partition);
    if (this.ended) throw new ConfigurationError(`Source '${this.name}' has ended, and takes nothing more.`);
    if (!log) {
      throw new ConfigurationError(
        `Source '${this.name}' has no partition '${partition}', only ${quoteAll(this.partitions)}. ` +
          'List it in the partitions option of TestDriver.start().',
      );
    }
    for (const value of values) log.push(Object.assign(new ValueRecord(log.length, copyRecord(value)), { arrivalMs }));
  }

  decode(record: SourceRecord, emit: (value: unknown) => void): void {
    emit(copyRecord((record as ValueRecord<unknown>).value));
  }

  openReader(): SourceReader {
    const after = (partition: string, cursor: unknown, limit: number): SourceRecord[] => {
      const start = Number(cursor ?? -1) + 1;
      return this.logs.get(partition)?.slice(start, start + limit) ?? [];
    };
    return {
      partitions: async () => this.partitions.map((id) => ({ id, parents: [], closed: this.ended })),
      read: async (partition, cursor, limit) => after(partition, cursor, limit),
      probe: async (partition, cursor): Promise<ProbeResult> => {
        if (after(partition, cursor, 1).length > 0) return 'backlog';
        return this.ended ? 'ended' : 'caught-up';
      },
    };
  }
}

/**
 * A record that reached a sink.
 *
 * @example
 * expect(driver.timedOutput('peaks')).toEqual([{ value: 7, timestamp: 59_999 }]);
 */
export interface TimedRecord<T> {
  readonly value: T;
  readonly timestamp: number | undefined;
}

/** An exactly-once sink into an array. Its rows are tickets, so that a value need not be storable to be seen. */
export class CollectingSink implements Sink<unknown> {
  readonly description = { kind: 'test' };
  readonly delivered: TimedRecord<unknown>[] = [];
  private readonly undelivered = new Map<unknown, TimedRecord<unknown>>();
  private tickets = 0;

  readonly encode: Sink<unknown>['encode'] = (value, { timestamp }) => {
    this.undelivered.set(this.tickets, { value: copyRecord(value), timestamp });
    return this.tickets++;
  };

  openWriter(): ReturnType<Sink<unknown>['openWriter']> {
    return {
      write: async ({ rows }) => {
        for (const ticket of rows) {
          const record = this.undelivered.get(ticket);
          if (record) this.delivered.push(record);
          this.undelivered.delete(ticket);
        }
      },
    };
  }
}
