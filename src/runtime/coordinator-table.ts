import { sealValue, unsealValue } from '../codec/envelope.js';
import type { Stage } from '../plan/plan.js';
import type { Item, Store } from '../state/store.js';
import { type GenerationKeys, laneIds, taskId } from './keys.js';
import { EMPTY_PROGRESS, type Progress } from './progress.js';
import { EMPTY_ROSTER, type Roster } from './roster.js';

const COMPRESSION_LEVEL = 4;

/** The rosters of some stages and the progress rows of their tasks. It is not one snapshot, and need not be. */
export class JobView {
  readonly rosters = new Map<string, Roster>();
  readonly rows = new Map<string, Progress>();

  rosterOf(stage: Stage): Roster {
    return this.rosters.get(stage.id) ?? EMPTY_ROSTER;
  }

  rowOf(task: string): Progress {
    return this.rows.get(task) ?? EMPTY_PROGRESS;
  }

  /** A stage's lanes, or its listed partitions' tasks. */
  tasksOf(stage: Stage): string[] {
    return stage.kind === 'lanes' ? laneIds(stage) : this.rosterOf(stage).partitions.map(({ id }) => taskId(stage, id));
  }
}

/** The rosters and progress rows. */
export class CoordinatorTable {
  /** The tasks that each roster listed when last read: a guess that mostly saves a second round trip. */
  private readonly lastListed = new Map<Stage, readonly string[]>();

  constructor(
    private readonly store: Store,
    private readonly keys: GenerationKeys,
  ) {}

  async view(stages: readonly Stage[]): Promise<JobView> {
    const sources = stages.filter((stage) => stage.kind === 'source');
    const guessed = stages.flatMap((stage) =>
      stage.kind === 'lanes' ? laneIds(stage) : (this.lastListed.get(stage) ?? []),
    );
    const items = await this.store.get([
      ...sources.map((stage) => this.keys.roster(stage)),
      ...guessed.map((task) => this.keys.progress(task)),
    ]);
    const view = new JobView();
    for (const [index, task] of guessed.entries()) view.rows.set(task, decodeRow(items[sources.length + index]));
    for (const [index, stage] of sources.entries()) {
      view.rosters.set(stage.id, decodeRoster(items[index]));
      this.lastListed.set(stage, view.tasksOf(stage));
    }
    await this.addRows(
      view,
      sources.flatMap((stage) => view.tasksOf(stage)),
    );
    return view;
  }

  /** The view with the rows of retired partitions too, whose counters still count. */
  async fullView(stages: readonly Stage[]): Promise<JobView> {
    const view = await this.view(stages);
    await this.addRows(
      view,
      stages.flatMap((stage) => view.rosterOf(stage).retired.map((id) => taskId(stage, id))),
    );
    return view;
  }

  /** Reads those of the tasks' rows that the view lacks. */
  private async addRows(view: JobView, tasks: readonly string[]): Promise<void> {
    const missing = tasks.filter((task) => !view.rows.has(task));
    if (missing.length === 0) return;
    const items = await this.store.get(missing.map((task) => this.keys.progress(task)));
    for (const [index, task] of missing.entries()) view.rows.set(task, decodeRow(items[index]));
  }

  async roster(stage: Pick<Stage, 'id'>): Promise<Roster> {
    return decodeRoster((await this.store.get([this.keys.roster(stage)]))[0]);
  }

  async row(task: string): Promise<Progress> {
    return decodeRow((await this.store.get([this.keys.progress(task)]))[0]);
  }

  /** A stalled invocation's late report changes nothing. */
  async report(task: string, row: Progress): Promise<void> {
    const bytes = sealValue('progress row', row, COMPRESSION_LEVEL);
    await this.store.raise(this.keys.progress(task), { version: row.epoch, bytes });
  }

  /** Answers `false` if another pass got there first. */
  writeRoster(stage: Pick<Stage, 'id'>, roster: Roster): Promise<boolean> {
    const bytes = sealValue('roster', roster, COMPRESSION_LEVEL);
    return this.store.compareAndSet(this.keys.roster(stage), { version: roster.version, bytes });
  }
}

function decodeRow(item: Item | undefined): Progress {
  return item ? unsealValue('progress row', item.bytes) : EMPTY_PROGRESS;
}

function decodeRoster(item: Item | undefined): Roster {
  return item ? unsealValue('roster', item.bytes) : EMPTY_ROSTER;
}
