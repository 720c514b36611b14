import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Engine, Usage } from './engine.js';
import type { Measurement, Repeat } from './figures.js';
import { finalTableIn } from './final-table.js';
import type { EngineName, Workload } from './workloads.js';

const OPENING_SHARE = 0.2;
const MAX_WARM_UP_EVENTS = 400_000;

/** Runs a workload again and again in `folder`, where the last run's output stays. */
export async function measure(
  workload: Workload,
  name: EngineName,
  engine: Engine,
  repeatCount: number,
  folder: string,
): Promise<Measurement> {
  const [output, state] = [join(folder, 'output'), join(folder, 'state')];
  const run = (count: number): Promise<Usage> => {
    rmSync(folder, { recursive: true, force: true });
    for (const path of [output, state]) mkdirSync(path, { recursive: true });
    return engine.run({ workload, inputs: workload.inputs(count), output, state });
  };
  const { events } = workload;
  const openingEvents = Math.ceil(events * OPENING_SHARE);
  const needsOpening = engine.warmsUp || workload.script !== undefined;

  if (engine.warmsUp) await run(Math.min(events, MAX_WARM_UP_EVENTS));
  const repeats: Repeat[] = [];
  while (repeats.length < repeatCount) {
    const opening = needsOpening ? await run(openingEvents) : undefined;
    repeats.push({ opening, whole: await run(events) });
  }
  const table = await finalTableIn(output);
  return { workload: workload.name, engine: name, events, openingEvents, repeats, table };
}
