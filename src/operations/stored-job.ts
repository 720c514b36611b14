import { ConfigurationError } from '../errors.js';
import { quoteAll } from '../plan/names.js';
import type { Stage } from '../plan/plan.js';
import { CoordinatorTable } from '../runtime/coordinator-table.js';
import { decodeHead, EMPTY_HEAD, encodeHead, type Head } from '../runtime/head.js';
import { type GenerationKeys, JobKeys } from '../runtime/keys.js';
import { findManifest, type Manifest, writeManifest } from '../runtime/manifest.js';
import type { RuntimePorts } from '../runtime/ports.js';
import { progressOf } from '../runtime/progress.js';
import { DEFAULT_TUNING, type Tuning } from '../runtime/tuning.js';
import { TaskFiles } from '../state/files.js';
import { StateTree } from '../state/tree.js';
import { outlineOf } from './outline.js';

export interface OperationPorts extends Pick<RuntimePorts, 'state' | 'coordinator' | 'clock' | 'random'> {
  /** Told, again and again, what an operation is waiting for. */
  onWait?(what: string): void;
}

/** A job as its two tables hold it. Looking after a job takes none of its code, and works while it runs. */
export class StoredJob {
  readonly keys: JobKeys;

  constructor(
    readonly name: string,
    readonly ports: OperationPorts,
    readonly tuning: Tuning = DEFAULT_TUNING,
  ) {
    this.keys = new JobKeys(name);
  }

  async manifest(): Promise<Manifest> {
    const manifest = await findManifest(this.ports, this.name);
    if (manifest) return manifest;
    throw new ConfigurationError(`There is no stored state for the job '${this.name}'. Run the job first.`);
  }

  /** Writes a change to the manifest, and makes it again if another writer got in between. */
  async update(change: (manifest: Manifest) => Manifest): Promise<Manifest> {
    for (;;) {
      const written = await writeManifest(this.ports.coordinator, change(await this.manifest()));
      if (written) return written;
    }
  }

  /** The manifest, with its stages and the tasks of its generation. */
  async current(): Promise<CurrentJob> {
    return this.at(await this.manifest());
  }

  at(manifest: Manifest): CurrentJob {
    return { manifest, stages: outlineOf(manifest.stages), tasks: this.tasksOf(manifest.generation.id) };
  }

  tasksOf(generation: string): StoredTasks {
    return new StoredTasks(this, this.keys.of(generation));
  }
}

export interface CurrentJob {
  readonly manifest: Manifest;
  readonly stages: readonly Stage[];
  readonly tasks: StoredTasks;
}

/** One generation's heads, files, rosters and progress rows. */
export class StoredTasks {
  readonly table: CoordinatorTable;

  constructor(
    private readonly job: StoredJob,
    readonly keys: GenerationKeys,
  ) {
    this.table = new CoordinatorTable(job.ports.coordinator, keys);
  }

  async head(task: string): Promise<Head> {
    const [item] = await this.job.ports.state.get([this.keys.head(task)]);
    return item ? decodeHead(item.bytes) : EMPTY_HEAD;
  }

  /** Commits and reports a head that has no outbox. Answers `false` if its epoch may have been taken. */
  async commit(task: string, head: Head): Promise<boolean> {
    const item = { version: head.epoch, bytes: encodeHead(head, this.job.tuning.compressionLevel) };
    if (!(await this.job.ports.state.compareAndSet(this.keys.head(task), item))) return false;
    await this.table.report(task, progressOf(head));
    return true;
  }

  files(task: string): TaskFiles {
    return new TaskFiles(this.job.ports.state, this.keys.taskPartition(task));
  }

  tree(task: string, head: Head): StateTree {
    return new StateTree(this.files(task), head.tree, this.job.tuning);
  }
}

/** The stage with this id, or else the only one with this name. */
export function findStage<S extends Stage>(stages: readonly S[], idOrName: string): S {
  const named = stages.filter(({ node }) => node.name === idOrName);
  const stage = stages.find(({ id }) => id === idOrName) ?? (named.length === 1 ? named[0] : undefined);
  if (stage) return stage;
  throw new ConfigurationError(
    `'${idOrName}' is not one of the stages that this applies to: ${quoteAll(stages.map(({ id }) => id)) || 'there are none'}.`,
  );
}
