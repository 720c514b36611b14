import type { TimeDomain } from '../operators/operator.js';
import { type Row, sizeOfRow } from '../state/block.js';
import { withShortBounds } from '../state/bounds.js';
import { NewFiles, type TaskFiles } from '../state/files.js';
import type { Level } from '../state/levels.js';
import { END_OF_ROWS, TIMER_ROWS } from '../state/rows.js';
import { type Segment, type SegmentSettings, writeSegment } from '../state/segment.js';
import { EMPTY_TREE, type StoredTree } from '../state/tree.js';

/** The epoch of a new generation's first heads. */
export const FIRST_EPOCH = 1;

/** Writes the state of a new lane: one run for each sorted sequence of rows that it is given. */
export class LaneBuilder {
  readonly timerFloors: Record<TimeDomain, string | undefined> = { event: undefined, processing: undefined };
  private readonly levels: Level[] = [];
  private run: Segment[] = [];
  private rows: Row[] = [];
  private bytes = 0;
  private segments = 0;

  constructor(
    private readonly files: TaskFiles,
    private readonly settings: SegmentSettings,
  ) {}

  get tree(): StoredTree {
    return { ...EMPTY_TREE, levels: this.levels };
  }

  add(row: Row): void {
    const [name] = row;
    this.rows.push(row);
    this.bytes += sizeOfRow(row);
    for (const domain of ['event', 'processing'] as const) {
      const floor = this.timerFloors[domain];
      if (name[0] === TIMER_ROWS[domain][0] && (floor === undefined || name < floor)) this.timerFloors[domain] = name;
    }
  }

  /** Writes the rows in hand, if they are more than `minBytes`. */
  async flush(minBytes: number): Promise<void> {
    if (this.bytes <= minBytes) return;
    const newFiles = new NewFiles(FIRST_EPOCH, `built${this.segments++}`);
    this.run.push(writeSegment(this.rows, newFiles, this.settings).segment);
    await this.files.save(newFiles);
    this.rows = [];
    this.bytes = 0;
  }

  async endRun(): Promise<void> {
    await this.flush(0);
    if (this.run.length > 0) this.levels.push({ done: withShortBounds(this.run, END_OF_ROWS) });
    this.run = [];
  }
}
