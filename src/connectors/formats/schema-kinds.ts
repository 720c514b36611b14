import { avroSchemaOf } from '../../formats/avro/table-schema.js';
import type { Format } from '../../formats/format.js';
import { rowPicker } from '../../formats/json.js';
import type { TableRow } from '../../plan/table-connector.js';
import { avroFormat } from './avro.js';
import type { FormatKind, FormatRequest, RowsOrChanges } from './format-kind.js';
import { protobufFormat } from './protobuf.js';
import type { SchemaRegistryOptions } from './schema-registry.js';

/** Those that start with `schema-registry` are the names before Flink 1.14. */
const REGISTRY_OPTIONS = [
  'url',
  'subject',
  'schema-registry.url',
  'schema-registry.subject',
  'basic-auth.credentials-source',
  'basic-auth.user-info',
  'bearer-auth.credentials-source',
  'bearer-auth.token',
];

export const avroKind: FormatKind = {
  options: ['schema'],
  create: (request) => asRows(request, avroFormat({ schema: avroSchema(request) }, request.row)),
};

export const avroConfluentKind: FormatKind = {
  options: ['schema', ...REGISTRY_OPTIONS],
  create: (request) =>
    asRows(request, avroFormat({ schema: avroSchema(request), registry: registryOf(request) }, request.row)),
};

export const protobufKind: FormatKind = {
  options: ['schema', 'message-class-name', 'ignore-parse-errors'],
  create(request) {
    const { options, key } = request;
    const schema = options.text(key('schema'));
    if (schema) return asRows(request, protobufFormat({ schema, message: messageOf(request) }, request.row));
    throw options.error(
      `there is no Java class to take a message from. Put the .proto file's text in '${key('schema')}'.`,
    );
  },
};

export const protobufConfluentKind: FormatKind = {
  options: [...protobufKind.options, ...REGISTRY_OPTIONS],
  create(request) {
    const schema = request.options.text(request.key('schema'));
    return asRows(
      request,
      protobufFormat({ schema, message: messageOf(request), registry: registryOf(request) }, request.row),
    );
  },
};

function asRows({ columns }: FormatRequest, format: Format<TableRow>): RowsOrChanges {
  const pick = rowPicker(columns);
  return { mode: 'append', format: { ...format, decode: (payload) => pick(format.decode(payload)) } };
}

function avroSchema({ options, key, row }: FormatRequest): string {
  return options.text(key('schema')) ?? JSON.stringify(avroSchemaOf(row));
}

/** The message's own name, without the Java package and outer class that Flink's option puts before it. */
function messageOf({ options, key }: FormatRequest): string | undefined {
  return options.text(key('message-class-name'))?.split(/[.$]/).at(-1);
}

function registryOf({ table, isKey, options, key }: FormatRequest): SchemaRegistryOptions {
  const either = (option: string): string | undefined =>
    options.text(key(option)) ?? options.text(key(`schema-registry.${option}`));
  const { topic } = table.options;
  return {
    url: either('url') ?? options.missing(key('url')),
    subject: either('subject') ?? (topic && `${topic}-${isKey ? 'key' : 'value'}`),
    basicAuth: options.secret(key('basic-auth.user-info')),
    bearerToken: options.secret(key('bearer-auth.token')),
  };
}
