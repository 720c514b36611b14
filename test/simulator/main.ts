import { parseArgs } from 'node:util';
import { messageOf } from '../../src/errors.js';
import { tallyLines } from './census.js';
import type { ClimateName } from './climates.js';
import { describeFailure, simulate } from './launch.js';

const USAGE =
  'Usage: npm run simulate -- [SEED | FIRST-LAST] [--shape NAME] [--climate NAME] [--without RULE] [--keep-going] [--trace]';

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      shape: { type: 'string' },
      climate: { type: 'string' },
      without: { type: 'string' },
      'keep-going': { type: 'boolean' },
      trace: { type: 'boolean' },
    },
  });
  const [, first, last = first] = /^(\d{1,9})(?:-(\d{1,9}))?$/.exec(positionals.join(' ') || '1-1000') ?? [];
  const [firstSeed, lastSeed] = [Number(first), Number(last)];
  if (!(firstSeed <= lastSeed)) throw new Error(`'${positionals.join(' ')}' is not a seed or a range of seeds.`);

  const { shape, without, trace } = values;
  const maxFailures = values['keep-going'] ? Number.POSITIVE_INFINITY : 1;
  const request = { firstSeed, lastSeed, shape, climate: values.climate as ClimateName, without, trace, maxFailures };
  const report = await simulate(request);
  for (const line of report.trace) console.log(line);
  for (const failure of report.failures) console.log(trace ? failure.stack : describeFailure(failure, request));
  if (report.seeds > 1) console.log(tallyLines(report.tallies).join('\n'));
  const { user, system } = process.cpuUsage();
  const perSeedMs = ((user + system) / 1000 / report.seeds).toFixed(0);
  console.log(
    `${report.seeds - report.failures.length} of ${report.seeds} seeds passed, at ${perSeedMs} ms of CPU each.`,
  );
  return report.failures.length === 0 ? 0 : 1;
}

process.exitCode = await main().catch((error) => {
  console.error(`${messageOf(error)}\n${USAGE}`);
  return 2;
});
