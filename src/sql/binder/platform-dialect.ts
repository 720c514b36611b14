// `CREATE SOURCE TABLE` and `CREATE SINK TABLE`, the dialect of JD's real-time platform, restated in Flink's.
import type { CreateTable, Expression, Name, Option, TableElement } from '../ast.js';
import { parseExpression } from '../parse.js';
import { choice, wholeNumber } from '../settings.js';
import { type Location, SqlError } from '../sql-error.js';
import { isNumeric, isText, isTimestamp, type SqlType } from '../types/sql-type.js';

const CONNECTORS = {
  jdq: 'kafka',
  jmq: 'kafka',
  kafka: 'kafka',
  jimdb: 'redis',
  redis: 'redis',
  hbase: 'hbase',
  clickhouse: 'clickhouse',
  elasticsearch: 'elasticsearch',
} as const;

const START_MODES = { latest: 'latest-offset', earliest: 'earliest-offset', groupoffsets: 'group-offsets' } as const;

export interface Restated {
  readonly statement: CreateTable;
  readonly onBadRecord?: 'dead-letter' | 'stop';
}

/** The dialect's options, whose names are in any case. Those that are never taken pass to the connector. */
class DialectOptions {
  private readonly left: Option[];
  readonly restated: Option[] = [];

  constructor(options: readonly Option[]) {
    this.left = [...options];
  }

  take(name: string): Name | undefined {
    const place = this.left.findIndex(({ key }) => key.text.toLowerCase() === name);
    return place < 0 ? undefined : this.left.splice(place, 1)[0]?.value;
  }

  give(name: string, text: string, { at }: Name): void {
    if (!this.left.some(({ key }) => key.text === name))
      this.restated.push({ key: { text: name, at }, value: { text, at } });
  }

  rename(from: string, to: string): Name | undefined {
    const value = this.take(from);
    if (value) this.give(to, value.text, value);
    return value;
  }

  all(): Option[] {
    return [...this.restated, ...this.left];
  }
}

/** `typeOf` gives the type of an expression over the table's columns. */
export function restate(statement: CreateTable, typeOf: (expression: Expression) => SqlType): Restated {
  const options = new DialectOptions(statement.options);
  const kind = options.take(statement.role === 'SOURCE' ? 'sourcetype' : 'sinktype');
  if (kind) {
    const connector = CONNECTORS[choice(kind, Object.keys(CONNECTORS) as (keyof typeof CONNECTORS)[])];
    const sinkMode = statement.role === 'SINK' ? options.take('sinkmode') : undefined;
    const mode = sinkMode && choice(sinkMode, ['append', 'retract', 'upsert']);
    if (connector === 'kafka') restateKafka(options, kind, mode, statement.role === 'SOURCE');
    else options.give('connector', connector, kind);
    if (connector === 'redis') restateRedis(options, sinkMode);
  }
  const onDirtyData = options.take('processmethod');
  const onBadRecord = onDirtyData && (choice(onDirtyData, ['0', '1']) === '0' ? 'dead-letter' : 'stop');
  const elements = [...statement.elements, ...timeElements(options, typeOf)];
  return { statement: { ...statement, elements, options: options.all() }, onBadRecord };
}

function restateKafka(options: DialectOptions, kind: Name, sinkMode: string | undefined, isSource: boolean): void {
  options.give('connector', sinkMode === 'upsert' ? 'upsert-kafka' : 'kafka', kind);
  if (sinkMode === 'upsert') for (const part of ['key', 'value']) options.give(`${part}.format`, 'json', kind);
  else options.give('format', sinkMode === 'retract' ? 'debezium-json' : 'json', kind);
  options.rename('brokers', 'properties.bootstrap.servers');
  options.rename('clientid', isSource ? 'properties.group.id' : 'properties.client.id');
  const start = options.take('startmode');
  if (start)
    options.give('scan.startup.mode', START_MODES[choice(start, ['latest', 'earliest', 'groupoffsets'])], start);
  const [username, password] = [options.take('username'), options.take('password')];
  const given = username ?? password;
  if (!given) return;
  if (!username || !password) throw new SqlError('Give both username and password, or neither.', given.at);
  const quoted = ({ text }: Name): string => `"${text.replace(/["\\]/g, '\\$&')}"`;
  options.give('properties.security.protocol', 'SASL_PLAINTEXT', given);
  options.give('properties.sasl.mechanism', 'PLAIN', given);
  options.give('properties.sasl.jaas.config', `username=${quoted(username)} password=${quoted(password)};`, given);
}

function restateRedis(options: DialectOptions, sinkMode: Name | undefined): void {
  options.rename('jimurl', 'url');
  options.rename('storetype', 'command');
  if (sinkMode) options.give('sink.changelog-mode', sinkMode.text, sinkMode);
  const ttl = options.take('ttl');
  if (ttl) options.give('ttl', `${ttl.text} ${options.take('ttlunit')?.text ?? 'SECONDS'}`, ttl);
}

function timeElements(options: DialectOptions, typeOf: (expression: Expression) => SqlType): TableElement[] {
  const timeType = options.take('timetype');
  if (!timeType) return [];
  const { at } = timeType;
  const isEventTime = choice(timeType, ['eventtime', 'processingtime', 'proctime']) === 'eventtime';
  const name = options.take('timecolumnalias') ?? { text: isEventTime ? 'rowtime' : 'proctime', at };
  if (!isEventTime) return [{ kind: 'computed', name, expression: parseAt('PROCTIME()', at), at }];

  const timeColumn = options.take('timecolumn');
  if (!timeColumn) throw new SqlError("Event time needs a timecolumn, such as timecolumn='ts'.", at);
  const { text } = timeColumn;
  const expression = parseAt(
    asTimestamp(`(${text}\n)`, typeOf(parseAt(text, timeColumn.at)), timeColumn),
    timeColumn.at,
  );
  const delayMs = watermarkDelayMs(options);
  const watermark = `\`${name.text.replaceAll('`', '``')}\` - INTERVAL '0.001' SECOND * ${delayMs}`;
  return [
    { kind: 'computed', name, expression, at },
    { kind: 'watermark', column: name, expression: parseAt(watermark, at), at },
  ];
}

/** Numbers, and text that is a number, are epoch milliseconds. */
function asTimestamp(sql: string, type: SqlType, { at }: Name): string {
  const fromMillis = (millis: string): string =>
    `TIMESTAMP '1970-01-01 00:00:00.000' + INTERVAL '0.001' SECOND * ${millis}`;
  if (isTimestamp(type)) return `CAST(${sql} AS TIMESTAMP(3))`;
  if (isNumeric(type)) return fromMillis(`CAST(${sql} AS BIGINT)`);
  if (isText(type)) return `COALESCE(${fromMillis(`TRY_CAST(${sql} AS BIGINT)`)}, CAST(${sql} AS TIMESTAMP(3)))`;
  throw new SqlError('The timecolumn must be a timestamp, its text, or epoch milliseconds.', at);
}

/** Flink's ascending watermarks stay a millisecond behind, so that equal timestamps are not late. */
function watermarkDelayMs(options: DialectOptions): number {
  const type = options.take('watermarktype');
  const types = ['watermarksPeriodicAscending', 'watermarksPeriodicBounded'] as const;
  if (!type || choice(type, types) === types[0]) return 1;
  const delay = options.take('watermarkdelay');
  if (delay) return wholeNumber(delay, 0, 2 ** 31 - 1);
  throw new SqlError(
    "Bounded watermarks need a watermarkdelay in milliseconds, such as watermarkdelay='5000'.",
    type.at,
  );
}

/** Parses SQL that stands inside an option, so that its errors point at the option. */
function parseAt(sql: string, at: Location): Expression {
  try {
    const tree = JSON.stringify(parseExpression(sql), (key, value) => (key === 'at' ? 0 : value));
    return JSON.parse(tree, (key, value) => (key === 'at' ? at : value));
  } catch (error) {
    throw error instanceof SqlError ? new SqlError(error.reason, at) : error;
  }
}
