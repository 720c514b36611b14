import { ConfigurationError, messageOf } from '../../errors.js';

const NOT_FOUND_CODES = ['ERR_MODULE_NOT_FOUND', 'MODULE_NOT_FOUND'];

/**
 * Explains a failed import of an optional peer. Keep the import literal and the `catch` directly on it: a bundler then
 * includes the package when it is installed, and carries on when it is not.
 *
 * @example
 * const pg = await import('pg').catch(missingPeer('pg', 'The PostgreSQL connector'));
 */
export function missingPeer(packageName: string, neededBy: string): (thrown: unknown) => never {
  return (thrown) => {
    const code = (thrown as { code?: string } | undefined)?.code ?? '';
    throw new ConfigurationError(
      NOT_FOUND_CODES.includes(code)
        ? `${neededBy} needs the package ${packageName}, which is not installed. Run: npm install ${packageName}`
        : `${neededBy} could not load the package ${packageName}: ${messageOf(thrown)}. Try installing it again.`,
      { cause: thrown },
    );
  };
}
