import type { Column as DeclaredColumn } from '../../formats/format.js';
import type { CreateTable, Name, Option, TableElement } from '../ast.js';
import type { Table } from '../relations/relation.js';
import { isProcessingTime, values } from '../relations/stateless.js';
import { choice } from '../settings.js';
import { SqlError } from '../sql-error.js';
import { resolveType } from '../types/resolve-type.js';
import { type Field, formatType, isTimestamp, withNotNull } from '../types/sql-type.js';
import { CHANGELOG_MODE } from './connector-names.js';
import { type Binding, Frame, unknown } from './frame.js';
import { refuseRepeats } from './syntax.js';

type Element<Kind extends TableElement['kind']> = Extract<TableElement, { kind: Kind }>;

function elementsOf<Kind extends TableElement['kind']>({ elements }: CreateTable, ...kinds: Kind[]): Element<Kind>[] {
  return elements.filter((element): element is Element<Kind> => kinds.includes(element.kind as Kind));
}

function declared({ name, type }: Field): DeclaredColumn {
  return { name, type: formatType(type, { nullability: true }) };
}

/** Checks a `CREATE TABLE`. `selected` stands for its physical columns if a query gives them. */
export function bindTable(binding: Binding, statement: CreateTable, selected: readonly Field[] = []): Table {
  const all = elementsOf(statement, 'physical', 'metadata', 'computed');
  refuseRepeats(
    all.map(({ name }) => name),
    'column',
  );
  const primaryKey = primaryKeyOf(statement, selected);
  const elements = new Map<Field, Element<'physical' | 'metadata'> | undefined>(
    selected.map((field) => [field, undefined]),
  );
  for (const element of elementsOf(statement, 'physical', 'metadata')) {
    const type = resolveType(element.type);
    const name = element.name.text;
    elements.set({ name, type: primaryKey.includes(name) ? withNotNull(type, true) : type }, element);
  }
  const stored = [...elements.keys()];
  const physical = stored.filter((field) => elements.get(field)?.kind !== 'metadata');
  if (stored.length === 0) throw new SqlError('A table needs columns. List them after its name.', statement.name.at);
  const metadata = [...elements].flatMap(([field, element]) =>
    element?.kind === 'metadata' ? [{ field, ...element }] : [],
  );

  const storedFrame = frameOf(binding, stored, statement);
  const storedColumn = (field: Field): Table['columns'][number] => ({
    ...field,
    value: storedFrame.column(stored.indexOf(field)),
  });
  const columns = [
    ...selected.map(storedColumn),
    ...all.map((element): Table['columns'][number] => {
      if (element.kind !== 'computed')
        return storedColumn(stored.find(({ name }) => name === element.name.text) as Field);
      const value = storedFrame.analyze(element.expression);
      return {
        name: element.name.text,
        type: value.type,
        value,
        ...(isProcessingTime(value) && { time: 'processing' }),
      };
    }),
  ];
  const watermark = watermarkOf(binding, statement, columns);
  const table: Table = {
    definition: {
      name: statement.name.text,
      columns: physical.map(declared),
      metadata: metadata.map(({ field, key }) => ({ ...declared(field), key })),
      primaryKey,
      partitionedBy: physicalNames(statement.partitionedBy, physical),
      options: {},
    },
    at: statement.name.at,
    optionLocations: new Map(),
    role: statement.role,
    stored,
    writable: stored.filter((field) => !metadata.some((other) => other.field === field && other.virtual)),
    columns: columns.map((each, index) => (index === watermark?.column ? { ...each, time: 'event' } : each)),
    watermark,
  };
  return withOptions(table, statement.options);
}

/** The table with more options, which replace those that it has. */
export function withOptions(table: Table, added: readonly Option[]): Table {
  refuseRepeats(
    added.map(({ key }) => key),
    'option',
  );
  const options = {
    ...table.definition.options,
    ...Object.fromEntries(added.map(({ key, value }) => [key.text, value.text])),
  };
  for (const { key, value } of options.connector === undefined ? added : []) {
    if (key.text !== CHANGELOG_MODE) {
      throw new SqlError(`The option '${key.text}' means nothing without a 'connector'. Add one.`, key.at);
    }
    if (choice(value, ['append', 'upsert', 'retract']) === 'upsert' && table.definition.primaryKey.length === 0) {
      throw new SqlError('Upserts need a key. Add PRIMARY KEY (…) NOT ENFORCED to the table.', value.at);
    }
  }
  const optionLocations = new Map([...table.optionLocations, ...added.map(({ key }) => [key.text, key.at] as const)]);
  return { ...table, definition: { ...table.definition, options }, optionLocations };
}

/** A frame for expressions over a table's own columns. */
export function frameOf(binding: Binding, fields: readonly Field[], { at }: Pick<CreateTable, 'at'>): Frame {
  return Frame.of(binding, { ...values([[]], at), columns: fields });
}

function primaryKeyOf(statement: CreateTable, selected: readonly Field[]): string[] {
  const physical = elementsOf(statement, 'physical');
  const [key, second] = [
    ...physical.filter(({ primaryKey }) => primaryKey).map(({ name, at }) => ({ columns: [name], at })),
    ...elementsOf(statement, 'primary-key'),
  ];
  if (second) throw new SqlError('A table has one primary key. List its columns in one PRIMARY KEY (…).', second.at);
  return physicalNames(key?.columns ?? [], [...selected, ...physical.map(({ name }) => ({ name: name.text }))]);
}

function physicalNames(names: readonly Name[], physical: readonly { name: string }[]): string[] {
  const known = physical.map(({ name }) => name);
  refuseRepeats(names, 'column');
  const missing = names.find(({ text }) => !known.includes(text));
  if (missing) throw unknown('There is no physical column', missing, known);
  return names.map(({ text }) => text);
}

function watermarkOf(binding: Binding, statement: CreateTable, columns: Table['columns']): Table['watermark'] {
  const [watermark, second] = elementsOf(statement, 'watermark');
  if (!watermark) return undefined;
  if (second) throw new SqlError('A table has one WATERMARK. Remove the other.', second.at);
  const index = columns.findIndex(({ name }) => name === watermark.column.text);
  const rowtime = columns[index];
  if (!rowtime)
    throw unknown(
      'There is no column',
      watermark.column,
      columns.map(({ name }) => name),
    );
  if (rowtime.time) throw new SqlError('Processing time needs no WATERMARK. Remove it.', watermark.at);
  if (!isTimestamp(rowtime.type) || rowtime.type.precision > 3) {
    throw new SqlError(
      `${rowtime.name} is ${formatType(rowtime.type)}, but event time must be TIMESTAMP(3) or TIMESTAMP_LTZ(3). ` +
        'Declare it so, or add a computed column such as TO_TIMESTAMP_LTZ(millis, 3).',
      watermark.column.at,
    );
  }
  const expression = frameOf(binding, columns, statement).analyze(watermark.expression);
  if (isTimestamp(expression.type)) return { column: index, expression };
  throw new SqlError(
    `The watermark is ${formatType(expression.type)}. Give a timestamp, such as ${rowtime.name} - INTERVAL '5' SECOND.`,
    watermark.expression.at,
  );
}

const PARTS: Readonly<Record<TableElement['kind'], string>> = {
  physical: '',
  metadata: 'METADATA',
  computed: 'GENERATED',
  watermark: 'WATERMARKS',
  'primary-key': 'CONSTRAINTS',
};

/** A `CREATE TABLE … LIKE`, with what it takes from the other table spelled out. */
export function inheriting(statement: CreateTable, base: CreateTable): CreateTable {
  const clauses = statement.like?.clauses.map(({ text }) => text.split(' ')) ?? [];
  const actionOn = (part: string): string | undefined =>
    (clauses.find(([, named]) => named === part) ?? clauses.find(([, named]) => named === 'ALL'))?.[0];
  const labelOf = (element: TableElement): string => ('name' in element ? `column ${element.name.text}` : element.kind);
  const inherited = base.elements.flatMap((element): TableElement[] => {
    if (element.kind === 'physical') {
      return [{ ...element, primaryKey: element.primaryKey && actionOn('CONSTRAINTS') !== 'EXCLUDING' }];
    }
    const action = actionOn(PARTS[element.kind]);
    const replaced = action === 'OVERWRITING' && statement.elements.some((own) => labelOf(own) === labelOf(element));
    return action === 'EXCLUDING' || replaced ? [] : [element];
  });
  const keepsOption = ({ key }: Option): boolean =>
    actionOn('OPTIONS') === 'INCLUDING' ||
    (actionOn('OPTIONS') !== 'EXCLUDING' && !statement.options.some((own) => own.key.text === key.text));
  const keepsPartitions = statement.partitionedBy.length === 0 && actionOn('PARTITIONS') !== 'EXCLUDING';
  return {
    ...statement,
    like: undefined,
    elements: [...inherited, ...statement.elements],
    options: [...base.options.filter(keepsOption), ...statement.options],
    partitionedBy: keepsPartitions ? base.partitionedBy : statement.partitionedBy,
  };
}
