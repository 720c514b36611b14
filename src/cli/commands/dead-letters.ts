import { Command } from 'commander';
import { ConfigurationError } from '../../errors.js';
import { contentOf } from '../../operations/letter-text.js';
import { describeCount, describeTime } from '../../operations/units.js';
import { describePlace, type StoredDeadLetter } from '../../runtime/dead-letters.js';
import { withText } from '../dead-letter-report.js';
import { examples, wholeNumber } from '../flags.js';
import { confirm, print, type StoredFlags, storedCommand, yesOption } from '../stored/output.js';
import { withTarget } from '../stored/target-flags.js';
import { tell } from '../terminal.js';

const DEFAULT_LIMIT = 100;

const operations = (): Promise<typeof import('../../operations/dead-letters.js')> =>
  import('../../operations/dead-letters.js');

export function deadLettersCommand(): Command {
  const list = new Command('list')
    .description('List the dead letters that have not been replayed, oldest first.')
    .option('--limit <count>', 'the most to list', wholeNumber(1e9), DEFAULT_LIMIT)
    .action(listLetters);
  const show = new Command('show').description('Show one in full.').argument('<id>').action(showLetter);
  const replay = new Command('replay')
    .description(
      'After a fix, have the job process them again, exactly once. One that is late by now is handled as late.',
    )
    .argument('[ids...]', 'by default, all')
    .action(replayLetters);
  const skip = new Command('skip')
    .description('Dead-letter a record that keeps killing its process, as headwater status names it.')
    .addOption(yesOption())
    .action(skipSuspects);
  return new Command('dead-letters')
    .description('List, show and replay the records that a job could not process.')
    .addHelpText(
      'after',
      examples('headwater dead-letters list --stack Peaks', 'headwater dead-letters replay --stack Peaks'),
    )
    .addCommand(storedCommand(list, 'headwater dead-letters list --stack Peaks --json'), { isDefault: true })
    .addCommand(storedCommand(show, 'headwater dead-letters show 3f2a1c9e07b5d864 --stack Peaks'))
    .addCommand(storedCommand(replay, 'headwater dead-letters replay --state .state'))
    .addCommand(storedCommand(skip, 'headwater dead-letters skip --stack Peaks'));
}

/** The first `limit` pending letters that match. */
function findLetters(flags: StoredFlags, limit: number, id?: string): Promise<StoredDeadLetter[]> {
  return withTarget(flags, async ({ job }) => {
    const found: StoredDeadLetter[] = [];
    for await (const letter of (await operations()).pendingDeadLetters(job, await job.manifest())) {
      if ((id === undefined || letter.id === id) && found.push(letter) === limit) break;
    }
    return found;
  });
}

async function listLetters(flags: StoredFlags & { limit: number }): Promise<void> {
  const found = await findLetters(flags, flags.limit + 1);
  const letters = found.slice(0, flags.limit);
  const lines = letters.map(
    (letter) => `${letter.id}  ${describeTime(letter.atMs)}  ${describePlace(letter)}: ${letter.reason}`,
  );
  print(flags, letters.map(withText), lines.length > 0 ? lines : ['There are no dead letters.']);
  if (found.length > flags.limit) tell('There are more. Raise --limit to see them.');
}

async function showLetter(id: string, flags: StoredFlags): Promise<void> {
  const [letter] = await findLetters(flags, 1, id);
  if (!letter) throw new ConfigurationError(`No dead letter has the id ${id}. See: headwater dead-letters list`);
  const lines = [
    `When:   ${describeTime(letter.atMs)}`,
    `Where:  ${describePlace(letter)}`,
    `Why:    ${letter.reason}`,
    `Record: ${contentOf(letter)}`,
  ];
  print(flags, withText(letter), lines, Number.POSITIVE_INFINITY);
}

function replayLetters(ids: string[], flags: StoredFlags): Promise<void> {
  return withTarget(flags, async ({ job }) => {
    const replayed = await (await operations()).replayDeadLetters(job, ids.length > 0 ? ids : undefined);
    const outcome = `${describeCount(replayed)} dead letters go in again: within a minute if ${job.name} is running, or else when it next runs.`;
    print(flags, { job: job.name, replayed }, [
      replayed > 0 ? outcome : 'There are no dead letters that can be replayed.',
    ]);
  });
}

function skipSuspects(flags: StoredFlags): Promise<void> {
  return withTarget(flags, async ({ job }) => {
    const { findSuspects, skipSuspect } = await operations();
    const current = await job.current();
    const suspects = await findSuspects(job, current, await current.tasks.table.view(current.stages));
    for (const suspect of suspects) {
      await confirm(flags, `${suspect.note.suspect} will be dead-lettered without being processed.`);
      await skipSuspect(job, current, suspect);
    }
    const skipped = suspects.map(({ note }) => note.suspect);
    print(
      flags,
      { job: job.name, skipped },
      skipped.length > 0
        ? skipped.map((record) => `${record} will be skipped.`)
        : ['No record is known to be killing a process.'],
    );
  });
}
