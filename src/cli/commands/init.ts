import { Command, Option } from 'commander';
import { examples } from '../flags.js';
import type { Template } from '../new-project.js';
import { tell } from '../terminal.js';

const NEXT_STEPS = `
  npm install
  npm start        runs the job on the sample data
  npm run dev      runs it again at each change, with a dashboard
  npm test
  npx cdk deploy   after npx cdk bootstrap, once for each account and region`;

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
      tell(`Made ${folder}. In that folder:${NEXT_STEPS}`);
    });
}
