import type { Command } from 'commander';
import { deadLettersCommand } from '../commands/dead-letters.js';
import { pauseCommand, resumeCommand } from '../commands/pause.js';
import { dropStateCommand, rescaleCommand, resetCommand } from '../commands/rebuild.js';
import { restoreCommand, savepointCommand } from '../commands/savepoint.js';
import { stateCommand, statusCommand } from '../commands/status.js';
import { uiCommand } from '../commands/ui.js';

/** Adds the commands that look after a stored or deployed job. */
export function addStoredCommands(program: Command): void {
  const commands = [
    statusCommand(),
    uiCommand(),
    stateCommand(),
    deadLettersCommand(),
    pauseCommand(),
    resumeCommand(),
    savepointCommand(),
    restoreCommand(),
    rescaleCommand(),
    resetCommand(),
    dropStateCommand(),
  ];
  for (const command of commands) {
    for (const inheritor of [command, ...command.commands]) inheritor.copyInheritedSettings(program);
    program.addCommand(command.helpGroup('Looking after a job:'));
  }
}
