import { JobDefinitionError } from '../../errors.js';
import type { ColumnType } from '../column-type.js';

const PRIMITIVES = new Map([
  ['BOOLEAN', 'boolean'],
  ['TINYINT', 'int'],
  ['SMALLINT', 'int'],
  ['INT', 'int'],
  ['BIGINT', 'long'],
  ['FLOAT', 'float'],
  ['DOUBLE', 'double'],
  ['CHAR', 'string'],
  ['VARCHAR', 'string'],
  ['STRING', 'string'],
  ['BINARY', 'bytes'],
  ['VARBINARY', 'bytes'],
  ['BYTES', 'bytes'],
]);

/** The Avro schema that Flink derives from a row's type, names included, so that either can read the other's records. */
export function avroSchemaOf(row: ColumnType): unknown {
  return schemaOf({ ...row, notNull: true }, 'org.apache.flink.avro.generated.record');
}

function schemaOf(type: ColumnType, name: string): unknown {
  return type.notNull ? presentSchema(type, name) : ['null', presentSchema(type, name)];
}

function presentSchema({ kind, sizes, parts }: ColumnType, name: string): unknown {
  const [precision, scale = 0] = sizes;
  const inner = (index: number): unknown => schemaOf(parts[index]?.type as ColumnType, name);
  switch (kind) {
    case 'DECIMAL':
      return { type: 'bytes', logicalType: 'decimal', precision, scale };
    case 'DATE':
      return { type: 'int', logicalType: 'date' };
    case 'TIME':
      return { type: 'int', logicalType: 'time-millis' };
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return { type: 'long', logicalType: (precision ?? 6) <= 3 ? 'timestamp-millis' : 'timestamp-micros' };
    case 'ARRAY':
      return { type: 'array', items: inner(0) };
    case 'MAP':
      return { type: 'map', values: inner(1) };
    case 'MULTISET':
      return { type: 'map', values: ['null', 'int'] };
    case 'ROW': {
      const fields = parts.map((part) => ({
        name: part.name,
        type: schemaOf(part.type, `${name}_${part.name}`),
        ...(!part.type.notNull && { default: null }),
      }));
      return { type: 'record', name, fields };
    }
    default:
      if (PRIMITIVES.has(kind)) return PRIMITIVES.get(kind);
      throw new JobDefinitionError(`Avro has no type for ${kind}. Cast the column to another type.`);
  }
}
