import { Command, Option } from 'commander';
import { examples } from '../flags.js';
import type { Template } from '../new-project.js';
import { tell } from '../terminal.js';

export function initCommand(): Command {
  return new Command('init')
    .description('Make a project with a job, sample data, a unit test and a CDK app.')
    .argument('<folder>', 'a new or empty folder')
    .addOption(
      new Option('--language <language>', 'what the job is written in')
        .choices(['typescript', 'sql'])
        .default('typescript'),
    )
    .addOption(
      new Option('--trigger <service>', 'what the deployed job reads and writes')
        .choices(['kinesis', 'kafka'])
        .default('kinesis'),
    )
    .addHelpText('after', examples('headwater init peaks', 'headwater init peaks --language sql --trigger kafka'))
    .action(async (folder: string, template: Template) => {
      (await import('../new-project.js')).createProject(folder, template);
      tell(
        `Made ${folder}. In that folder:\n  npm install\n  npm start        runs the job on the sample data\n  npm test\n  npx cdk deploy`,
      );
    });
}
