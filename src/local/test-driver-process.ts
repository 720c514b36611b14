import type { Plan, SourceStage } from '../plan/plan.js';
import type { JobView } from '../runtime/coordinator-table.js';
import type { JobRuntime } from '../runtime/job-runtime.js';
import { taskId } from '../runtime/keys.js';
import type { Clock } from '../runtime/ports.js';
import type { Store } from '../state/store.js';
import { openEmbeddedHost } from './embedded-host.js';

/** Passes without new input. A job that is still busy after so many is setting timers without end. */
const MAX_PASSES = 1000;

export interface Machine {
  readonly state: Store;
  readonly coordinator: Store;
  readonly clock: Clock;
  readonly batchSize: number;
}

/** One life of a job under test: from a start to a crash, or to the end. */
export class TestProcess {
  runtime!: JobRuntime;
  /** Once this many more writes have landed, the process dies before it hears of the last. */
  writesLeft = Number.POSITIVE_INFINITY;

  private constructor(private readonly batchSize: number) {}

  static async start(plan: Plan, { state, coordinator, clock, batchSize }: Machine): Promise<TestProcess> {
    const life = new TestProcess(batchSize);
    const ports = { state: life.mortal(state), coordinator: life.mortal(coordinator), clock };
    life.runtime = (await openEmbeddedHost(plan, ports)).runtime;
    await life.runtime.recover();
    return life;
  }

  get dead(): boolean {
    return this.writesLeft <= 0;
  }

  /** Runs until nothing is left to do at the present time. */
  async settle(): Promise<void> {
    for (let passes = 0; passes < MAX_PASSES; ) {
      const fed = await this.feed(await this.runtime.progress());
      if ((await this.runtime.coordinate()).quiet && !fed) return;
      passes = fed ? 0 : passes + 1;
    }
    throw new Error(`The job is still busy after ${MAX_PASSES} passes. Does a timer set another that is already due?`);
  }

  private async feed(view: JobView): Promise<boolean> {
    let fed = false;
    for (const stage of this.runtime.plan.stages) {
      if (stage.kind !== 'source') continue;
      for (const { id } of view.rosterOf(stage).partitions) fed = (await this.drain(stage, id, view)) || fed;
    }
    return fed;
  }

  private async drain(stage: SourceStage, partition: string, view: JobView): Promise<boolean> {
    const reader = await this.runtime.reader(stage);
    const { cursor: start } = view.rowOf(taskId(stage, partition));
    for (let cursor = start; ; ) {
      const records = await reader.read(partition, cursor, this.batchSize);
      if (records.length === 0) return cursor !== start;
      await this.runtime.runSource(stage.id, partition, records);
      cursor = records.at(-1)?.position;
    }
  }

  private mortal(store: Store): Store {
    const call = async <T>(writes: number, action: () => Promise<T>): Promise<T> => {
      if (!this.dead) {
        this.writesLeft -= writes;
        const result = await action();
        if (!this.dead) return result;
      }
      throw new Error('The test crashed this process.');
    };
    return {
      get: (keys) => call(0, () => store.get(keys)),
      list: (partition, after, limit) => call(0, () => store.list(partition, after, limit)),
      put: (items) => call(1, () => store.put(items)),
      compareAndSet: (key, item) => call(1, () => store.compareAndSet(key, item)),
      raise: (key, item) => call(1, () => store.raise(key, item)),
      delete: (keys) => call(1, () => store.delete(keys)),
    };
  }
}
