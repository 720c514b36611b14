import type { ServerAddress, ServerKind } from '../shared/server.js';
import type { Session } from './session.js';

/** What differs between SQL databases. */
export interface Dialect extends ServerKind {
  quote(name: string): string;
  /** The marker of a statement's parameter, counted from 1. */
  marker(position: number): string;
  /** What turns an insert into an upsert. Both lists are quoted. */
  onConflict(key: readonly string[], others: readonly string[]): string;
  /** Makes each statement of this transaction check its constraints at once, where they could be deferred. */
  readonly checkConstraintsAtOnce?: string;
  /** The server's spelling of an instant, given as `2020-10-10 00:00:05.123456Z`. */
  instant(text: string): string;
  /** `instantsAsText` keeps the microseconds that a `Date` would drop. */
  connect(address: ServerAddress, instantsAsText?: boolean): Promise<Session>;
}

/** Quotes a table's name, in which a dot ends the name of its schema. */
export function quoteTable(dialect: Pick<Dialect, 'quote'>, table: string): string {
  return table.split('.').map(dialect.quote).join('.');
}
