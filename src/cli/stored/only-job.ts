import { ConfigurationError } from '../../errors.js';
import { quoteAll } from '../../plan/names.js';

/** The one job that was found at `place`, or `fallback` if none was. */
export function onlyJob(found: readonly string[], place: string, fallback: string | undefined): string {
  const [name = fallback] = found;
  if (name !== undefined && found.length <= 1) return name;
  throw new ConfigurationError(
    name === undefined
      ? `There is no job in ${place}. Check where it runs.`
      : `There are several jobs in ${place}: ${quoteAll(found)}. Choose one with --job NAME.`,
  );
}
