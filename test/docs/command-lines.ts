import { createProgram } from '../../src/cli/program.js';

/** A shell block's commands, each as its words, with no variable settings, redirections or comments. */
export function commandsOf(code) {
  const commands = [[]];
  const tokens = code.replaceAll('\\\n', ' ').match(/#.*|\n|&&|[|;&]|\d?[<>]+&? *\S+|(?:'[^']*'|"[^"]*"|[^\s|;&'"])+/g);
  for (const token of tokens ?? []) {
    const words = commands.at(-1);
    if (/^(\n|&&|[|;&])$/.test(token)) commands.push([]);
    else if (!/^(#|\d?[<>])/.test(token) && !(words.length === 0 && /^\w+=/.test(token)))
      words.push(token.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
  }
  return commands.filter((words) => words.length > 0);
}

/** The arguments of a `headwater` or `npx headwater` command, and otherwise `undefined`. */
export function headwaterArguments(words) {
  const [program, ...rest] = words[0] === 'npx' ? words.slice(1) : words;
  return program === 'headwater' ? rest : undefined;
}

export const withDescendants = (command) => [command, ...command.commands.flatMap(withDescendants)];

/** Has the real command line parse these arguments and do nothing. It throws if it would refuse them. */
export function parseOnly(args) {
  const program = createProgram();
  for (const command of withDescendants(program)) {
    command.configureOutput({ writeOut() {}, writeErr() {} });
    if (command.commands.length === 0) command.action(() => {});
  }
  try {
    program.parse(args, { from: 'user' });
  } catch (error) {
    if (error.exitCode !== 0) throw error;
  }
}
