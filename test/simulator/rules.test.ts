import { describe, expect, it } from 'vitest';
import { applyEdits, describeFailure, simulate } from './launch.js';
import { RULES } from './rules.js';

/** Each rule is caught within a small part of this. The search stops there, so the rest is only a margin. */
const MAX_SEEDS = 400;

describe('the simulator, on a copy of the runtime that lacks one rule', () => {
  it.each(Object.entries(RULES))('catches the removal of %s', async (without, { shape, climate }) => {
    const { failures } = await simulate({ firstSeed: 1, lastSeed: MAX_SEEDS, shape, climate, without });
    expect(failures).toHaveLength(1);
    const [{ seed, message }] = failures;
    expect(message, 'The patch itself is broken.').not.toMatch(/^(Type|Reference|Syntax)Error/);

    const intact = await simulate({ firstSeed: seed, lastSeed: seed, shape, climate });
    expect(intact.failures, 'The seed fails with the rule in place too.').toEqual([]);
  });

  it('names the command that replays a failure, and a replay makes the very same calls', async () => {
    const request = { firstSeed: 1, lastSeed: MAX_SEEDS, shape: 'ledger', without: 'epoch-condition', trace: true };
    const search = await simulate(request);
    const [failure] = search.failures;
    expect(describeFailure(failure, request)).toContain(
      `npm run simulate -- ${failure.seed} --shape ledger --without epoch-condition --trace`,
    );
    const replay = await simulate({ ...request, firstSeed: failure.seed });
    expect(replay.failures[0].message).toBe(failure.message);
    expect(replay.trace.length).toBeGreaterThan(20);
    expect(replay.trace).toEqual(search.trace.slice(-replay.trace.length));
  });

  it('refuses a patch that no longer applies', async () => {
    const stale = { file: 'src/runtime/task.ts', from: 'a line that is gone', to: '' };
    await expect(applyEdits([stale])).rejects.toThrow(
      'A patch no longer applies: src/runtime/task.ts has this 0 times',
    );
  });
});
