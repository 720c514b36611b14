import assert from 'node:assert/strict';
import type { JobGraph, OperatorNode, SourceNode } from '../../src/plan/graph.js';
import type { History } from './history.js';
import type { Input } from './input.js';
import { expectBetween, groupBy } from './oracle/expect.js';
import type { Results } from './shape.js';

/** The id of the stage that `drop-state` drops, and the name of its sink. Any shape can be given one. */
export const SPARE = 'spare';

interface Tally {
  readonly id: number;
  readonly version: number;
  /** How many readings the stage's state has counted, this one included. */
  readonly count: number;
}

/** The graph, with a stage beside the rest that counts the first source's readings. Each version has other state. */
export function withSpare(graph: JobGraph, version: number): JobGraph {
  const from = graph.nodes.find(({ kind }) => kind === 'source') as SourceNode;
  const counter: OperatorNode = {
    kind: 'operator',
    name: SPARE,
    type: SPARE,
    uid: SPARE,
    signature: `version ${version}`,
    inputs: [{ edges: [{ from }], partitioning: { kind: 'key', keyOf: () => 0 } }],
    create: () => ({
      process({ value }, context) {
        const count = ((context.state.get('count', '') as number | undefined) ?? 0) + 1;
        context.state.set('count', '', count);
        context.emit({ id: (value as Tally).id, version, count }, undefined);
      },
    }),
  };
  return { ...graph, nodes: [...graph.nodes, counter, { kind: 'sink', name: SPARE, inputs: [{ from: counter }] }] };
}

/**
 * A dropped stage starts empty, meets no reading twice, and misses none that arrives once the job has been resumed.
 * That the other stages lose nothing is the shape's own check.
 */
export function checkSpare(results: Results, { sources: [source] }: Input, history: History): void {
  const tallies = results.rows<Tally>(SPARE);
  for (const [version, own] of groupBy(tallies, (tally) => tally.version)) {
    assert(
      own.every(({ count }, index) => count === index + 1),
      `Version ${version} of the dropped stage did not count from 1.`,
    );
  }
  const waiting = results.deadLetters.flatMap((letter) =>
    letter.kind === 'record' ? JSON.parse(Buffer.from(letter.bytes ?? []).toString()).id : [],
  );
  const usable = (source?.shards ?? [])
    .flatMap(({ records }) => records)
    .filter(({ flaw, reading }) => (!flaw || flaw === 'stray') && !waiting.includes(reading.id));
  const fromMs = history.freshStarts.at(-1)?.stage === SPARE ? history.droppedAtMs : Number.NEGATIVE_INFINITY;
  const idsOf = (owed: boolean): number[] =>
    usable.filter(({ arrivalMs }) => arrivalMs > fromMs === owed).map(({ reading }) => reading.id);
  const counted = tallies.map(({ id }) => id);
  expectBetween('The readings that the dropped stage counted', counted, idsOf(true), idsOf(false));
}
