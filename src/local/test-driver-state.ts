import { encodeKey, laneOf } from '../codec/key.js';
import { ConfigurationError } from '../errors.js';
import type { StoredJob } from '../operations/stored-job.js';
import type { StateScope } from '../operators/state/cells.js';
import {
  cellsOf,
  openState,
  type StateDefinition,
  type StateDescriptor,
  type StateKind,
} from '../operators/state/handles.js';
import { quoteAll } from '../plan/names.js';
import type { LaneStage, Plan } from '../plan/plan.js';
import { taskId } from '../runtime/keys.js';
import { LANE_KEY } from '../runtime/operator-host.js';
import { KeyCache } from '../state/key-cache.js';
import { KeyState } from '../state/key-state.js';
import type { StateTree } from '../state/tree.js';

/** Reads a job's committed state from its store, apart from the running tasks. */
export class StateInspector {
  private readonly stages: readonly LaneStage[];

  constructor(
    plan: Plan,
    private readonly job: StoredJob,
    private readonly nowMs: number,
  ) {
    this.stages = plan.stages.filter((stage) => stage.kind === 'lanes');
  }

  /** A handle on a copy of the state. */
  async read<S>(descriptor: StateDescriptor<S, StateKind>, key: unknown, operator: string | undefined): Promise<S> {
    const keyText = descriptor.kind === 'broadcast' ? LANE_KEY : encodeKey(key);
    const holders = new Map<LaneStage, StateScope>();
    for (const stage of this.stagesNamed(operator)) {
      const keys = new KeyCache(await this.treeOf(stage, laneOf(keyText, stage.parallelism)), Number.POSITIVE_INFINITY);
      await keys.load([keyText]);
      const scope = this.scopeOf(keys.get(keyText) as KeyState);
      if (!cellsOf(descriptor as StateDefinition, scope).isEmpty()) holders.set(stage, scope);
    }
    if (holders.size > 1) {
      throw new ConfigurationError(
        `${holders.size} operators have state '${descriptor.name}' for this key. Name one, and give it as { operator }.`,
      );
    }
    return openState(descriptor, [...holders.values()][0] ?? this.scopeOf(new KeyState(keyText, [])));
  }

  /** How many state entries and timers are stored. */
  async countEntries(): Promise<number> {
    let count = 0;
    for (const stage of this.stages) {
      for (let lane = 0; lane < stage.parallelism; lane++) {
        for await (const rows of (await this.treeOf(stage, lane)).liveRows()) {
          for (const [, columns] of rows) count += columns.size;
        }
      }
    }
    return count;
  }

  private stagesNamed(operator: string | undefined): readonly LaneStage[] {
    if (operator === undefined) return this.stages;
    const named = this.stages.filter(({ node }) => node.name === operator || node.uid === operator);
    if (named.length > 0) return named;
    const names = quoteAll(this.stages.map(({ node }) => node.uid ?? node.name)) || 'none';
    throw new ConfigurationError(`The job has no stateful operator named '${operator}'. It has: ${names}.`);
  }

  private async treeOf(stage: LaneStage, lane: number): Promise<StateTree> {
    const { tasks } = await this.job.current();
    const task = taskId(stage, lane);
    return tasks.tree(task, await tasks.head(task));
  }

  private scopeOf(store: KeyState): StateScope {
    const ignore = (): void => {};
    return {
      store,
      step: { nowMs: this.nowMs, timers: { register: ignore, delete: ignore } },
      storedName: (name) => name,
    };
  }
}
