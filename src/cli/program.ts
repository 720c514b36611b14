import { Console } from 'node:console';
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { checkCommand } from './commands/check.js';
import { costCommand } from './commands/cost.js';
import { explainCommand } from './commands/explain.js';
import { initCommand } from './commands/init.js';
import { runCommand } from './commands/run.js';
import { sendCommand } from './commands/send.js';
import { tailCommand } from './commands/tail.js';
import { EXIT_CODES_HELP } from './exit.js';
import { takesJobArguments } from './flags.js';
import { addStoredCommands } from './stored/commands.js';
import { checkPrefix } from './stored/target-flags.js';

const { version } = createRequire(import.meta.url)('headwater/package.json') as { version: string };

/** The `headwater` command, with all of its subcommands. */
export function createProgram(): Command {
  const program = new Command('headwater')
    .description("Flink's programming model for TypeScript on AWS Lambda, with no cluster.")
    .version(version)
    .addHelpText('after', EXIT_CODES_HELP)
    .hook('preAction', (_, command) => {
      checkPrefix(command.opts());
      // What a job's own code logs must not get into the JSON.
      if (command.opts().json) globalThis.console = new Console(process.stderr);
    })
    .exitOverride();
  for (const create of [initCommand, runCommand, checkCommand, explainCommand, costCommand, sendCommand, tailCommand]) {
    program.addCommand(create().copyInheritedSettings(program));
  }
  addStoredCommands(program);
  for (const command of program.commands.filter(takesJobArguments)) hintAtJobArguments(command);
  return program;
}

function hintAtJobArguments(command: Command): void {
  command.configureOutput({
    outputError(text, write) {
      const isStrange = text.includes('unknown option') && !text.includes('Did you mean');
      write(
        isStrange ? `${text}If it is the job's own, put it after --. See: headwater ${command.name()} --help\n` : text,
      );
    },
  });
}
