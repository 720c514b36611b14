import { writeSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { addTo, emptyTallies } from './census.js';
import type { Failure, Report, Request } from './launch.js';
import type { Shape } from './shape.js';
import { Simulation } from './simulation.js';

const SEEDS_PER_NOTE = 250;

/** Runs the request that this thread was started with. The seeds take the shapes in turn. */
export async function serve(shapes: readonly (readonly [name: string, shape: Shape])[]): Promise<void> {
  const { firstSeed, lastSeed, maxFailures = 1, climate, trace, coverage } = workerData as Request;
  const failures: Failure[] = [];
  const reached = new Set<string>();
  const tallies = emptyTallies();
  const lines: string[] = [];
  const options = {
    climate,
    trace: trace ? (line: string) => lines.push(line) : undefined,
    onReached: coverage ? (what: string) => reached.add(what) : undefined,
  };
  // Retries throw often, and only a traced run prints a stack.
  if (!trace) Error.stackTraceLimit = 0;
  let seed = firstSeed;
  for (; seed <= lastSeed && failures.length < maxFailures; seed++) {
    const [name, shape] = shapes[seed % shapes.length] as [string, Shape];
    try {
      const simulation = new Simulation(shape, seed, options);
      await simulation.run();
      addTo(tallies, simulation.census);
    } catch (error) {
      failures.push({ seed, shape: name, message: String(error), stack: (error as Error).stack });
    }
    if (seed % SEEDS_PER_NOTE === 0) {
      writeSync(2, `At seed ${seed}. Failed: ${failures.map((failure) => failure.seed).join(', ') || 'none'}\n`);
    }
  }
  const report: Report = { seeds: seed - firstSeed, failures, reached: [...reached], tallies, trace: lines };
  parentPort?.postMessage(report);
}
