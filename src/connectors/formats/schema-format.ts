import { BadRecordError, ConfigurationError, JobDefinitionError, messageOf } from '../../errors.js';
import { frame, schemaIdOf, unframe } from '../../formats/confluent-frame.js';
import type { Format } from '../../formats/format.js';
import { bufferOf } from '../../formats/payload.js';
import { withSyntax } from '../../formats/syntax.js';
import { secretGrants } from '../shared/secret.js';
import { SchemaRegistry, type SchemaRegistryOptions, type SchemaType } from './schema-registry.js';

/** Reads and writes the part of a payload that follows any Confluent header. */
export interface BodyCodec {
  decode(body: Buffer): unknown;
  encode(value: unknown): Uint8Array;
}

/** Makes the codec of a schema. `isOwn` says that it is the job's, and not one from the registry. */
export type Compiler = (schema: string, references: readonly string[], isOwn: boolean) => BodyCodec;

interface SchemaLanguage {
  readonly type: SchemaType;
  /** The format's function, for messages. */
  readonly name: string;
  /** Loads the language's library. */
  load(): Promise<Compiler>;
}

/** A format whose schema is the job's own, or with a registry, the one that each record names. */
export function schemaFormat<T>(
  { type, name, load }: SchemaLanguage,
  schema: string | undefined,
  options: SchemaRegistryOptions | undefined,
): Format<T> {
  if (schema === undefined && !options) throw new JobDefinitionError(`${name} needs a schema, a registry or both.`);
  const registry = options && new SchemaRegistry(options);
  /** A schema that cannot be used has the reason in its place. */
  const byId = new Map<number, BodyCodec | string>();
  let compile: Compiler | undefined;
  let own: BodyCodec | undefined;
  let ownId: number | undefined;

  function compileOwn(text: string, compiler: Compiler): BodyCodec {
    try {
      return compiler(text, [], true);
    } catch (thrown) {
      throw new JobDefinitionError(`The schema given to ${name} cannot be used: ${messageOf(thrown)}.`);
    }
  }

  async function fetchCodec(id: number, compiler: Compiler): Promise<void> {
    const found = await registry?.schema(id);
    if (!found) return;
    try {
      const isOurs = found.type === type;
      byId.set(
        id,
        isOurs ? compiler(found.text, found.references, false) : `is ${found.type}, which ${name} does not read`,
      );
    } catch (thrown) {
      byId.set(id, `cannot be used: ${messageOf(thrown)}`);
    }
  }

  function ownCodec(): BodyCodec {
    if (own && (!registry || ownId !== undefined)) return own;
    throw new ConfigurationError(
      compile
        ? `To write with a registry, ${name} needs a schema and the registry's subject.`
        : `${name} was used before its prepare() was awaited.`,
    );
  }

  return withSyntax<T>(
    { kind: 'binary' },
    {
      grants: secretGrants(options?.basicAuth, options?.bearerToken),
      async prepare(payloads) {
        compile ??= await load();
        if (schema !== undefined) own ??= compileOwn(schema, compile);
        if (!registry) return;
        // A sink is told from a source by having no payloads.
        if (payloads.length === 0 && schema !== undefined && options.subject) {
          ownId ??= await registry.register(options.subject, type, schema);
        }
        for (const id of new Set(payloads.map(schemaIdOf))) {
          if (id !== undefined && !byId.has(id)) await fetchCodec(id, compile);
        }
      },
      decode(payload) {
        if (!registry || !compile) return ownCodec().decode(bufferOf(payload)) as T;
        const { id, body } = unframe(payload);
        const codec = byId.get(id) ?? `is not in the registry at ${registry.url}`;
        if (typeof codec === 'string') throw new BadRecordError(`The record's schema, id ${id}, ${codec}.`);
        return codec.decode(body) as T;
      },
      encode(value) {
        const body = ownCodec().encode(value);
        return ownId === undefined ? body : frame(ownId, body);
      },
    },
  );
}
