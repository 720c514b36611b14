import { sealValue, unsealValue } from '../codec/envelope.js';
import { BadRecordError, DeadLetterFloodError } from '../errors.js';
import type { Stage } from '../plan/plan.js';
import type { Item } from '../state/store.js';
import { type DeadLetterSubject, describePosition } from './dead-letters.js';
import type { Head } from './head.js';
import { bestEffort, type Services } from './services.js';

/** What a container notes before a step that it may not survive. */
export interface WatchRecord {
  /** The epoch that the step starts from. If the head is still at it, the step never committed. */
  readonly epoch: number;
  /** How many containers before this one died in this batch. */
  readonly deaths: number;
  readonly records: number;
  /** Set when the step has only one record, and that has already killed a container by itself. */
  readonly suspect: string | undefined;
  /** Set by a person, to have the suspect dead-lettered. */
  readonly skip: boolean;
  /** A flood of dead letters that holds the task at an epoch. It has its own, since a refused step is no death. */
  readonly stopped?: { readonly epoch: number; readonly message: string };
}

/** One death is more likely a deploy or a restart than a record's doing. */
const DEATHS_BEFORE_NARROWING = 2;
const NARROWING_FACTOR = 8;
const CLEARED: WatchRecord = { epoch: -1, deaths: 0, records: 0, suspect: undefined, skip: false };
/** A reason may quote a whole record, which an item need not have room for. */
const KEPT_AT_EACH_END = 500;
/** Where sending a frame runs its lane, the lane's error passes through the tasks upstream too. */
const claimedFloods = new WeakSet<Error>();

export function decodeWatchRecord(item: Item | undefined): WatchRecord {
  return item ? unsealValue('crash watch', item.bytes) : CLEARED;
}

/** Stands in for the job's code on a record that is to be skipped. */
export function skipSuspect(): never {
  throw new BadRecordError('The record kept killing its process, and was skipped on request.');
}

/**
 * Finds a record that kills the process, by a timeout or for want of memory, and so leaves no error to catch.
 *
 * A new container writes a note before its first step. One that finds a note for a step that never committed takes
 * fewer records at a time, until a single one is left to name. A warm container in good health writes nothing.
 *
 * The note also tells `headwater status` of a flood of dead letters, whose refused step leaves no other trace.
 */
export class CrashWatch {
  private state: 'new' | 'watching' | 'healthy' = 'new';
  private version = 0;
  /** The note of the container that died, or `CLEARED`. */
  private inherited = CLEARED;
  private noted = false;
  private epoch = 0;
  private hasNotedFlood = false;

  constructor(
    private readonly services: Services,
    private readonly stage: Stage,
    private readonly task: string,
  ) {}

  /** Runs one batch. A batch that ends in any way, even by throwing, has shown that it does not kill. */
  async over(batch: () => Promise<void>): Promise<void> {
    try {
      await batch();
    } catch (error) {
      if (error instanceof DeadLetterFloodError && !claimedFloods.has(error)) await this.noteFlood(error);
      else if (this.noted) await this.note(CLEARED);
      throw error;
    } finally {
      if (this.state === 'watching') this.state = 'healthy';
      this.noted = false;
    }
  }

  /** Learns which head the next step starts from. */
  follow(head: Head): void {
    this.epoch = head.epoch;
  }

  /** The most records that the next step may take. */
  async limitAt(head: Head): Promise<number> {
    const { ports, keys, tuning } = this.services;
    this.follow(head);
    if (this.state === 'new') {
      const [item] = await ports.state.get([keys.crashWatch(this.task)]);
      const record = decodeWatchRecord(item);
      this.version = item?.version ?? 0;
      this.inherited = record.epoch === head.epoch ? { ...record, deaths: record.deaths + 1 } : CLEARED;
      this.state = 'watching';
    }
    return this.narrowing ? Math.ceil(this.inherited.records / NARROWING_FACTOR) : tuning.maxEventsPerStep;
  }

  /** Notes that a step of so many records begins, and answers whether its one record is to be skipped. */
  async begin(head: Head, records: number, first: () => DeadLetterSubject): Promise<boolean> {
    if (this.state === 'healthy' || (this.noted && !this.narrowing)) return false;
    const { inherited } = this;
    const convicted = this.narrowing && inherited.records === 1 && inherited.epoch === head.epoch;
    const suspect = convicted ? describeSubject(first()) : undefined;
    const skip = convicted && inherited.skip;
    if (suspect && !skip) {
      const message = `${suspect} keeps killing ${this.task}. Fix the job, give it more memory or time, or run: headwater dead-letters skip`;
      this.services.ports.observe?.({ type: 'warning', stage: this.stage.id, message });
    }
    await this.note({ epoch: head.epoch, deaths: inherited.deaths, records, suspect, skip });
    return skip;
  }

  private get narrowing(): boolean {
    return this.state === 'watching' && this.inherited.deaths >= DEATHS_BEFORE_NARROWING;
  }

  private async noteFlood(error: DeadLetterFloodError): Promise<void> {
    claimedFloods.add(error);
    const { ports, keys } = this.services;
    const stopped = { epoch: this.epoch, message: abridged(error.message) };
    await bestEffort(ports, this.stage.id, 'note a flood', async () => {
      // This batch's own note must go even if reads fail, or it would count as a death.
      if (!this.noted) {
        const [item] = await ports.state.get([keys.crashWatch(this.task)]);
        const stored = decodeWatchRecord(item);
        const isOutdated = Math.max(stored.epoch, stored.stopped?.epoch ?? -1) > stopped.epoch;
        if (isOutdated || (this.hasNotedFlood && stored.stopped?.epoch === stopped.epoch)) return;
        this.version = item?.version ?? 0;
      }
      await this.note({ ...CLEARED, stopped });
      this.hasNotedFlood = true;
    });
  }

  private note(record: WatchRecord): Promise<void> {
    const { ports, keys } = this.services;
    this.noted = true;
    return bestEffort(ports, this.stage.id, 'watch for a crash', async () => {
      const item = { version: ++this.version, bytes: sealValue('crash watch', record, 0) };
      await ports.state.raise(keys.crashWatch(this.task), item);
    });
  }
}

/** Keeps both ends: what happened, and the way forward. */
function abridged(message: string): string {
  if (message.length <= 2 * KEPT_AT_EACH_END) return message;
  return `${message.slice(0, KEPT_AT_EACH_END)}…${message.slice(-KEPT_AT_EACH_END)}`;
}

function describeSubject(subject: DeadLetterSubject): string {
  if ('at' in subject && subject.at) return `The record at ${describePosition(subject.at)}`;
  return subject.kind === 'event' ? `The next record from ${subject.producer}` : 'The next record';
}
