import { inspect } from 'node:util';
import { JobDefinitionError } from './errors.js';
import { suggestion } from './suggestion.js';

/** Catches an unknown option in a job that the compiler never saw. */
export function checkOptions<O extends object>(options: O, what: string, known: readonly (keyof O & string)[]): void {
  const [unknown] = unknownOptions(options, what, known);
  if (unknown) throw new JobDefinitionError(unknown.message);
}

/** For options that a source and a sink may share in one object: only a misspelt one is refused, and others warned of. */
export function checkSpelling<O extends object>(options: O, what: string, known: readonly (keyof O & string)[]): void {
  for (const { message, isMisspelt } of unknownOptions(options, what, known)) {
    if (isMisspelt) throw new JobDefinitionError(message);
    process.emitWarning(message, 'HeadwaterWarning');
  }
}

function unknownOptions(
  options: object,
  what: string,
  known: readonly string[],
): { message: string; isMisspelt: boolean }[] {
  const allowed = `Its options are ${known.join(', ')}.`;
  if (typeof options !== 'object' || options === null) {
    throw new JobDefinitionError(`${what} was given ${inspect(options)} in place of an object. ${allowed}`);
  }
  return Object.keys(options)
    .filter((name) => !known.includes(name))
    .map((name) => {
      const advice = suggestion(name, known, "'");
      return { message: `${what} has no option '${name}'.${advice} ${allowed}`, isMisspelt: advice !== '' };
    });
}
