import { stringifyJson } from '../formats/json-stringify.js';
import { pendingDeadLetters } from '../operations/dead-letters.js';
import { reportKey } from '../operations/key-report.js';
import { contentOf } from '../operations/letter-text.js';
import { OutputWatch } from '../operations/output-watch.js';
import { describeState } from '../operations/state-text.js';
import { type Prober, statusOf } from '../operations/status.js';
import type { JobStatus } from '../operations/status-types.js';
import type { StoredJob } from '../operations/stored-job.js';
import { describeTime } from '../operations/units.js';
import { describePlace } from '../runtime/dead-letters.js';
import type { KeyRow, LetterRow, Sample, SinkOutput, Snapshot, SqlMessage } from './protocol.js';

const MAX_SAMPLES = 600;
const MAX_ROWS = 100;
const MAX_OUTPUT_ROWS = 50;
const MAX_TEXT_LENGTH = 2000;

/** Runs the editor's queries. */
export interface SqlRunner {
  /** What the editor starts with. */
  starter(): Promise<string>;
  run(sql: string, send: (message: SqlMessage) => void, signal: AbortSignal): Promise<void>;
}

/** What only a job that runs in this process can tell. */
export interface LocalRun {
  readonly output: RecentOutput;
  cost(): number;
  readonly sql: SqlRunner;
}

/** The last rows that each sink was given, so that a busy one cannot crowd out a quiet one. */
export class RecentOutput {
  private readonly bySink = new Map<string, readonly string[]>();

  add(sink: string, rows: readonly unknown[]): void {
    if (rows.length === 0) return;
    const added = rows.slice(-MAX_OUTPUT_ROWS).map((row) => clip(typeof row === 'string' ? row : stringifyJson(row)));
    this.bySink.set(sink, [...added.reverse(), ...(this.bySink.get(sink) ?? [])].slice(0, MAX_OUTPUT_ROWS));
  }

  get sinks(): SinkOutput[] {
    return Array.from(this.bySink, ([sink, rows]) => ({ sink, rows }));
  }
}

/** Everything that the dashboard shows of one job. It only reads. */
export class Dashboard {
  private readonly history: Sample[] = [];
  private readonly output: RecentOutput;
  private readonly outputWatch: OutputWatch | undefined;
  private latest: Promise<JobStatus> | undefined;

  constructor(
    private readonly job: StoredJob,
    readonly local?: LocalRun,
    private readonly probe?: Prober,
  ) {
    this.output = local?.output ?? new RecentOutput();
    this.outputWatch = local ? undefined : new OutputWatch(job);
  }

  /** Reads the job's status. However many pages are open, they share what this has read. */
  async sample(): Promise<void> {
    this.latest = statusOf(this.job, this.probe);
    const { atMs, stages, state } = await this.latest;
    for (const { sink, rows } of (await this.outputWatch?.look()) ?? []) this.output.add(sink, rows);
    const sample = {
      atMs,
      recordsIn: stages.map((stage) => stage.recordsIn),
      watermarks: stages.map((stage) => stage.watermark),
    };
    // The charts of a job that has ended stand still, once they have shown its last records.
    if (state === 'ended' && String(this.history.at(-1)?.recordsIn) === String(sample.recordsIn)) return;
    if (this.history.push(sample) > MAX_SAMPLES) this.history.shift();
  }

  async snapshot(): Promise<Snapshot> {
    const { local, history } = this;
    const status = await (this.latest ?? statusOf(this.job, this.probe));
    return { status, history, output: this.output.sinks, cost: local?.cost(), isLocal: local !== undefined };
  }

  /** The oldest that have not been replayed. */
  async deadLetters(): Promise<LetterRow[]> {
    const rows: LetterRow[] = [];
    for await (const letter of pendingDeadLetters(this.job, await this.job.manifest())) {
      const row = {
        id: letter.id,
        atMs: letter.atMs,
        place: describePlace(letter),
        reason: clip(letter.reason),
        record: clip(contentOf(letter)),
      };
      if (rows.push(row) === MAX_ROWS) break;
    }
    return rows;
  }

  async key(text: string): Promise<KeyRow[]> {
    return (await reportKey(this.job, text)).flatMap(({ name: stage, state, timers }) => [
      ...describeState(state.slice(0, MAX_ROWS)).map(({ label, value }) => ({
        stage,
        name: label,
        value: clip(value),
      })),
      ...timers
        .slice(0, MAX_ROWS)
        .map(({ domain, time }) => ({ stage, name: `${domain}-time timer`, value: describeTime(time) })),
    ]);
  }
}

function clip(text: string): string {
  return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
}
