import { totalsOf } from '../local/totals.js';
import { describeCount } from '../operations/units.js';
import type { SinkNode } from '../plan/graph.js';
import { quoteAll } from '../plan/names.js';
import type { Plan } from '../plan/plan.js';
import type { JobView } from '../runtime/coordinator-table.js';
import type { Manifest } from '../runtime/manifest.js';
import type { RuntimeEvent } from '../runtime/ports.js';
import { clearStatus, showStatus, tell, warn } from './terminal.js';

const STATUS_INTERVAL_MS = 200;

type Totals = ReadonlyMap<string, number>;

/** Tells the person at the terminal how a run is going, and how it went. */
export class RunReport {
  private readonly startedAtMs = Date.now();
  private readonly counts = new Map<string, number>();
  private shownAtMs = this.startedAtMs;

  /** `printsResults` says whether results go to the terminal too, where the status line would garble them. */
  constructor(
    private readonly plan: Plan,
    private readonly printsResults: boolean,
  ) {}

  readonly observe = (event: RuntimeEvent): void => {
    if (event.type === 'warning') warn(event.message);
    if (event.type !== 'committed' || !process.stderr.isTTY) return;
    const isSource = this.plan.stages.some(({ id, kind }) => id === event.stage && kind === 'source');
    for (const [counter, amount] of Object.entries(event.counts)) {
      if (counter !== 'in' || isSource) this.counts.set(counter, (this.counts.get(counter) ?? 0) + amount);
    }
    // A commit is told of before its rows are delivered, so the line is gone by the time they are printed.
    if (event.counts.out && this.printsResults) clearStatus();
    else if (Date.now() - this.shownAtMs >= STATUS_INTERVAL_MS) this.showProgress();
  };

  /** Says what the stored state already holds. */
  begin(view: JobView, { paused }: Manifest): void {
    if (paused) warn('The job is paused, and reads nothing until: headwater resume');
    if (this.sinks.length === 0)
      warn('The job has no sink, so its results go nowhere. End a stream with .print() or .sink(name).');
    const readBefore = totalsOf(this.plan, view).get('in') ?? 0;
    if (this.plan.stages.every((stage) => stage.kind === 'lanes' || view.rosterOf(stage).ended)) {
      warn('With this state the job has read all of its input, and reads no more. To run it again: headwater reset');
    } else if (readBefore > 0) {
      tell(`Resuming after ${describeCount(readBefore)} records.`);
    }
  }

  end(totals: Totals, ending: 'ended' | 'stopped'): void {
    const strays = totals.get('strayTimestamps');
    if (strays)
      warn(
        `${describeCount(strays)} timestamps lay too far in the future to move the watermark. Are they milliseconds?`,
      );
    const seconds = ((Date.now() - this.startedAtMs) / 1000).toFixed(1);
    tell(`${this.plan.name} ${ending === 'ended' ? 'finished' : 'stopped'} in ${seconds} s: ${describe(totals)}`);
  }

  /** Whoever closed standard output has had enough, and needs to hear only of other outputs that were left short. */
  cutShort(ending: 'ended' | 'stopped'): void {
    clearStatus();
    const others = this.sinks.filter(({ sink }) => !['-', 'standard output'].includes(sink?.description.target ?? ''));
    if (ending === 'stopped' && others.length > 0)
      warn(
        `Standard output was closed, so the run stopped before it had finished ${quoteAll(others.map(({ name }) => name))}.`,
      );
  }

  private get sinks(): SinkNode[] {
    return this.plan.stages.flatMap(({ chain }) => chain.filter((node) => node.kind === 'sink'));
  }

  private showProgress(): void {
    this.shownAtMs = Date.now();
    const perSecond = Math.round((1000 * (this.counts.get('in') ?? 0)) / (this.shownAtMs - this.startedAtMs));
    showStatus(`${describe(this.counts)} (${describeCount(perSecond)} a second)`);
  }
}

function describe(totals: Totals): string {
  const count = (counter: string): string => describeCount(totals.get(counter) ?? 0);
  return `${count('in')} records in, ${count('out')} out, ${count('late')} late, ${count('deadLettered')} dead-lettered`;
}
