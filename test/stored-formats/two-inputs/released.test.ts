import { join } from 'node:path';
import { expect, it } from 'vitest';
import { LiveJob } from '../../operations/live-job.js';
import { KEYS } from '../sample-job.js';
import { readSamples, tablesOf } from '../samples.js';
import { twoInputs } from './sample-job.js';

it.each(readSamples(join(import.meta.dirname, 'fixtures')))(
  'finds the broadcast and co-process state in %s, and replays a rule to just the lanes that lack it',
  async (_, samples) => {
    const live = new LiveJob(samples.shards);
    live.tables = await tablesOf(samples);
    await live.deploy(twoInputs(), 5);
    await live.settle();
    await live.send(KEYS.map((id) => ({ id, deposit: 2 })));
    await live.send(KEYS.map((id) => ({ id, ask: true })));

    const rules = Object.entries({ first: 1, second: 1 });
    const expected = KEYS.flatMap((id) => [
      { id, rules },
      { id, balance: 7 },
    ]);
    expect(new Set(live.output)).toEqual(new Set(expected));
  },
);
