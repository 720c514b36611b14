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

/** Makes a connector, and lets a deployment make it again with other settings. */
export function deployable<Settings, Connector extends object>(
  settings: Settings,
  create: (settings: Settings) => Connector,
): Connector & Deployable<Settings> {
  return Object.assign(create(settings), {
    settings,
    withSettings: (overrides: Partial<Settings>) => deployable({ ...settings, ...overrides }, create),
  });
}

/** Whether `deployable` made this connector. */
export function isDeployable(connector: object): connector is Deployable<object> {
  return 'withSettings' in connector;
}
