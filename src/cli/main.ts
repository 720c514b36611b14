#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { checkCommand } from './commands/check.js';
import { costCommand } from './commands/cost.js';
import { explainCommand } from './commands/explain.js';
import { initCommand } from './commands/init.js';
import { runCommand } from './commands/run.js';
import { sendCommand } from './commands/send.js';
import { tailCommand } from './commands/tail.js';
import { EXIT_CODES_HELP, reportFailure } from './exit.js';
import { addStoredCommands } from './stored/commands.js';

const { version } = createRequire(import.meta.url)('headwater/package.json') as { version: string };

const program = new Command('headwater')
  .description("Flink's programming model for TypeScript on AWS Lambda, with no cluster.")
  .version(version)
  .addHelpText('after', EXIT_CODES_HELP)
  .exitOverride();

for (const command of [
  initCommand(),
  runCommand(),
  checkCommand(),
  explainCommand(),
  costCommand(),
  sendCommand(),
  tailCommand(),
])
  program.addCommand(command.copyInheritedSettings(program));

addStoredCommands(program);

// The SDK's notice about Node 20 is for whoever maintains Headwater, not for whoever runs a job.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
// A connector's client may keep a socket or a timer alive after it has been closed.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
