import type { ClimateName } from './climates.js';

/** Replaces text that must be in the file exactly once. */
export interface Edit {
  readonly file: string;
  readonly from: string;
  readonly to: string;
}

export interface Rule {
  /** What goes wrong without it. */
  readonly race: string;
  /** A shape and a climate in which that soon shows. */
  readonly shape: string;
  readonly climate: ClimateName;
  /** What takes the rule out of a copy of the runtime. */
  readonly edits: readonly Edit[];
}

const edit = (file: string, from: string, to: string): Edit => ({ file: `src/runtime/${file}.ts`, from, to });

/** The rules that the guarantees rest on. The simulator must fail without any one of them. */
export const RULES: Readonly<Record<string, Rule>> = {
  'epoch-condition': {
    race: 'A stale invocation overwrites a newer head.',
    shape: 'ledger',
    climate: 'mixed',
    edits: [
      edit(
        'task',
        'ports.state.compareAndSet(keys.head(this.id), { version: head.epoch, bytes })',
        'ports.state.put([{ key: keys.head(this.id), bytes }]).then(() => true)',
      ),
    ],
  },
  'row-after-frames': {
    race: "A progress row's watermark overtakes frames that are still in the shuffle stream.",
    shape: 'ledger',
    climate: 'mixed',
    edits: [edit('lane-clock', 'if (!caughtUp) return;', '')],
  },
  'deliver-old-outbox': {
    race: 'An invocation dies after its commit, and the next one never sends what it left.',
    shape: 'relay',
    climate: 'mixed',
    edits: [edit('task', "sealed && unsealValue<Outbox>('outbox', sealed)", 'undefined')],
  },
  'cache-only-reported': {
    race: 'Delivery throws after a commit, and the warm retry overwrites the outbox.',
    shape: 'relay',
    climate: 'mixed',
    edits: [
      edit(
        'task',
        'this.deliverAndReport(head, next.outbox),',
        '(this.cached = { head, memory }), this.deliverAndReport(head, next.outbox),',
      ),
    ],
  },
  'write-id-per-attempt': {
    race: 'A first attempt lands late, and the second takes the win for its own.',
    shape: 'ledger',
    climate: 'late-commits',
    edits: [
      // Files keep names of their own, so that only the question of who won is put to the test.
      edit(
        'task',
        'await this.commit({ head, memory, newFiles }, writeId,',
        'await this.commit({ head, memory, newFiles }, (this.ownId ??= writeId) + head.epoch,',
      ),
    ],
  },
  'items-carry-next-epoch': {
    race: 'Garbage collection takes an item whose commit is still on its way.',
    shape: 'ledger',
    climate: 'late-commits',
    edits: [edit('task', 'new NewFiles(head.epoch + 1, writeId)', 'new NewFiles(head.epoch, writeId)')],
  },
  'roster-after-head': {
    race: "A stalled lane pairs an old roster with a new head, and applies a retired shard's frames again.",
    shape: 'ledger',
    climate: 'resharding',
    edits: [
      edit('task', 'const warm = this.cached;', 'await compute.first?.(); const warm = this.cached;'),
      edit(
        'lane-task',
        '(attempt) => this.compute(attempt, frames, deadline)',
        `Object.assign((attempt) => this.compute(attempt, frames, deadline), {
          first: async () => { this.earlyView = await this.services.table.view(this.stage.upstream); },
        })`,
      ),
      edit('lane-task', 'services.table.view(stage.upstream);', 'this.earlyView;'),
    ],
  },
  'reload-before-unlisted': {
    race: 'A replayed, retired shard looks new to a stale cache and fails for ever.',
    shape: 'relay',
    climate: 'resharding',
    edits: [edit('task', 'if (warm && (await', "if (warm && outcome.result !== 'unlisted' && (await")],
  },
  'idle-only-when-fired': {
    race: 'A lane reports idle halfway through firing, and the next stage drops the rest as late.',
    shape: 'confluence',
    climate: 'leaping',
    edits: [edit('lane-task', 'clock.idle && !step.timersLeft', 'clock.idle')],
  },
  'stage-is-one-input': {
    race: "A shard wakes, and one lane moves the next stage on while another's row still says idle.",
    shape: 'cascade',
    climate: 'waking-lanes',
    edits: [
      edit(
        'lane-clock',
        'this.inputs.push({ producers, runsOnSinceMs: undefined });',
        'for (const producer of producers) this.inputs.push({ producers: [producer], runsOnSinceMs: undefined });',
      ),
    ],
  },
  'mark-has-epoch': {
    race: 'A shard wakes and commits, but its old idle mark still counts.',
    shape: 'ledger',
    climate: 'waking-shards',
    edits: [edit('lane-clock', ' && idle.epoch === this.view.rowOf(task).epoch', '')],
  },
  'children-inherit-watermark': {
    race: 'A shard splits into empty children, and a due window never fires.',
    shape: 'cascade',
    climate: 'resharding',
    edits: [edit('roster-update', 'highestWatermarks(stage, from, view)', 'new Map()')],
  },
  'catch-up-after-reset': {
    race: "After a reset, a trigger's next batch takes the cursor past all that lay behind it.",
    shape: 'ledger',
    climate: 'operations',
    edits: [edit('source-task', 'if (mayLag) return', 'if (false) return')],
  },
  'dropped-stays-dropped': {
    race: 'The old code brings back a stage that was dropped, and the new code is refused.',
    shape: 'relay',
    climate: 'operations',
    edits: [edit('manifest', 'stored.generation.dropped || ', '')],
  },
};
