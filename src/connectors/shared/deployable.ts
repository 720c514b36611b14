import type { Format } from '../../formats/format.js';
import type { ConnectorDescription } from '../../plan/connector.js';

/**
 * A source or sink that `StreamJob` can wire to AWS resources. A binding changes where it reads or writes, and keeps
 * its format and the rest of its options.
 */
export interface Deployable<Settings> {
  /** Where and from when it reads or writes, as JSON data. */
  readonly settings: Settings;
  /** The same connector with some settings replaced. */
  withSettings(overrides: Partial<Settings>): object;
}

/** Makes a connector, and lets a deployment make it again with other settings. It needs what its formats need. */
export function deployable<Settings, Connector extends { readonly description: ConnectorDescription }>(
  settings: Settings,
  create: (settings: Settings) => Connector,
  formats: readonly (Pick<Format<unknown>, 'grants'> | undefined)[],
): Connector & Deployable<Settings> {
  const connector = create(settings);
  const { description } = connector;
  const formatGrants = formats.flatMap((format) => format?.grants ?? []);
  return {
    ...connector,
    description: formatGrants.length > 0 ? { ...description, formatGrants } : description,
    settings,
    withSettings: (overrides) => deployable({ ...settings, ...overrides }, create, formats),
  };
}

/** Whether `deployable` made this connector. */
export function isDeployable(connector: object): connector is Deployable<object> {
  return 'withSettings' in connector;
}
