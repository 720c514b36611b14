// As ../make-samples.ts, for a job that has been rescaled and has a replay waiting.
import { join } from 'node:path';
import { replayDeadLetters } from '../../../src/operations/dead-letters.js';
import { rescale } from '../../../src/operations/rebuild.js';
import { LiveJob } from '../../operations/live-job.js';
import { KEYS } from '../sample-job.js';
import { dump, writeSamples } from '../samples.js';
import { twoInputs } from './sample-job.js';

// Each of two lanes takes the first rule, and only one takes the second.
let calls = 0;
const failFourth = () => {
  // With no stack, which would put this machine's paths into the sample.
  if (++calls === 4) throw Object.assign(new Error('broken'), { stack: '' });
};
const live = await new LiveJob().deploy(twoInputs(failFourth), 2);
await live.send([{ rule: 'first' }, ...KEYS.map((id) => ({ id, deposit: 5 }))]);
await live.send([{ rule: 'second' }]);
await rescale(live.stored, 5);
await replayDeadLetters(live.stored);

writeSamples(join(import.meta.dirname, 'fixtures'), process.argv[2], {
  state: dump(live.tables.state),
  coordinator: dump(live.tables.coordinator),
  shards: live.shards,
});
