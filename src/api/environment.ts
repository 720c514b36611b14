import { JobDefinitionError } from '../errors.js';
import { KEY_GROUPS } from '../limits.js';
import { checkOptions } from '../options.js';
import type { Job, JobGraph } from '../plan/graph.js';
import type { Source } from '../plan/source.js';
import { choiceOf, integerOf, nameOf } from './checks.js';
import { DataStream } from './data-stream.js';
import { generatorSource, indexedSource } from './generated-sources.js';
import { GraphBuilder, INTERNAL } from './graph-builder.js';
import { JobArguments } from './job-arguments.js';

/**
 * The settings of a whole job.
 *
 * @example
 * job('totals', build, { mode: 'batch', parallelism: 4 });
 */
export interface JobOptions {
  /** The number of lanes in each keyed stage, from 1 to 128. A host's setting wins. By default, 1. */
  readonly parallelism?: number;
  /** What a record that cannot be processed leads to. By default, `dead-letter`. */
  readonly onBadRecord?: 'dead-letter' | 'stop';
  /** A task stops once its bad records outnumber its good ones by more than this. By default, 1,000. It may be `Infinity`. */
  readonly deadLetterLimit?: number;
  /** In `batch` mode, input must end, nothing is late, and aggregates emit only final results. By default, `streaming`. */
  readonly mode?: 'streaming' | 'batch';
}

/**
 * Where a job's streams begin.
 *
 * @example
 * job('hello', (env) => env.fromElements('a', 'b').print());
 */
export class StreamEnvironment {
  readonly [INTERNAL]: GraphBuilder;

  constructor(
    graph: GraphBuilder,
    readonly args: JobArguments,
  ) {
    this[INTERNAL] = graph;
  }

  /**
   * Reads a source. With no connector, the command line, a test or the CDK construct binds one by name.
   *
   * @example
   * env.source('readings', kinesis({ stream: 'readings', format: json<Reading>() }));
   */
  source<T>(name: string, source?: Source<T>): DataStream<T> {
    nameOf(name, "A source's name");
    if (source !== undefined && typeof source?.openReader !== 'function') {
      throw new JobDefinitionError(
        `Source '${name}' was given something that cannot be read. Give a connector or customSource().`,
      );
    }
    return this[INTERNAL].produce({ kind: 'source', name, source });
  }

  /**
   * A bounded source of these values, named `elements`.
   *
   * @example
   * env.fromElements('to be', 'or not');
   */
  fromElements<T>(...values: T[]): DataStream<T> {
    return this.#generated(indexedSource('elements', values.length, (index) => values[index] as T));
  }

  /**
   * A bounded source of a collection's values, named `collection`.
   *
   * @example
   * env.fromCollection(new Set([1, 2, 3]));
   */
  fromCollection<T>(collection: Iterable<T>): DataStream<T> {
    const values = [...collection];
    return this.#generated(indexedSource('collection', values.length, (index) => values[index] as T));
  }

  /**
   * A bounded source of the whole numbers from `from` to `to`, both included, named `sequence`.
   *
   * @example
   * env.fromSequence(1, 1000);
   */
  fromSequence(from: number, to: number): DataStream<number> {
    integerOf(to, "A sequence's end", integerOf(from, "A sequence's start", Number.MIN_SAFE_INTEGER));
    return this.#generated(indexedSource('sequence', to - from + 1, (index) => from + index));
  }

  /**
   * A source of what a generator yields, named `generator`. After a restart, one that takes `start` is told how many
   * values have been consumed, and goes on from there. One that does not is run again, and that many are skipped.
   *
   * @example
   * env.fromGenerator(function* (start) { for (let n = start; n < 100; n++) yield n * n; });
   */
  fromGenerator<T>(generate: (start: number) => Iterable<T> | AsyncIterable<T>): DataStream<T> {
    if (typeof generate !== 'function') {
      throw new JobDefinitionError(
        'fromGenerator() must be able to start again. Give it the function, without calling it.',
      );
    }
    return this.#generated(generatorSource(generate));
  }

  /**
   * Sets the number of lanes in each keyed stage, from 1 to 128. A host's setting wins.
   *
   * @example
   * env.setParallelism(env.args.integer('lanes', 4));
   */
  setParallelism(parallelism: number): this {
    this[INTERNAL].parallelism = integerOf(parallelism, "The job's parallelism", 1, KEY_GROUPS);
    return this;
  }

  /**
   * Gives every operator a stage, and so a Lambda function, of its own.
   *
   * @example
   * env.disableChaining();
   */
  disableChaining(): this {
    this[INTERNAL].chaining = false;
    return this;
  }

  #generated<T>(source: Source<T>): DataStream<T> {
    return this.source(this[INTERNAL].freeName('source', source.description.kind), source);
  }
}

/**
 * Defines a job. `build` runs in every container, and must define the same streams each time.
 *
 * @example
 * export default job('shout', (env) => {
 *   env.source<string>('lines').map((line) => line.toUpperCase()).sink('shouts');
 * });
 */
export function job(name: string, build: (env: StreamEnvironment) => void, options: JobOptions = {}): Job {
  checkOptions(options, `Job '${nameOf(name, "A job's name")}'`, [
    'parallelism',
    'onBadRecord',
    'deadLetterLimit',
    'mode',
  ]);
  const { deadLetterLimit } = options;
  if (deadLetterLimit !== undefined && deadLetterLimit !== Number.POSITIVE_INFINITY) {
    integerOf(deadLetterLimit, "The job's deadLetterLimit", 0);
  }
  const batch = choiceOf(options.mode, "The job's mode", ['streaming', 'batch']) === 'batch';
  const onBadRecord = choiceOf(options.onBadRecord, "The job's onBadRecord", ['dead-letter', 'stop']);
  if (typeof build !== 'function' || build.constructor.name === 'AsyncFunction') {
    throw new JobDefinitionError(
      `Job '${name}' needs a function that defines its streams without waiting. Await what it needs before job().`,
    );
  }
  return {
    name,
    graph(args = []): JobGraph {
      const graph = new GraphBuilder(batch, (flow) => new DataStream(flow));
      const env = new StreamEnvironment(graph, new JobArguments(args));
      if (options.parallelism !== undefined) env.setParallelism(options.parallelism);
      build(env);
      return { name, nodes: graph.finish(), parallelism: graph.parallelism, onBadRecord, deadLetterLimit };
    },
  };
}
