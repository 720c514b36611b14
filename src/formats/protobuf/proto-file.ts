import type Protobuf from 'protobufjs';
import { BadRecordError } from '../../errors.js';

/** A parsed `.proto` file, whose messages can be found by name or by Confluent's indexes. */
export class ProtoFile {
  private readonly top: readonly Protobuf.Type[];

  /** `imports` are the texts of the files that it imports, apart from Google's well-known types. */
  constructor(
    private readonly protobuf: typeof Protobuf,
    text: string,
    imports: readonly string[] = [],
  ) {
    const root = new protobuf.Root();
    const parsed = protobuf.parse(text, root, { keepCase: true });
    this.top = this.messagesIn(parsed.package ? root.define(parsed.package) : root);
    const imported = [parsed, ...imports.map((other) => protobuf.parse(other, root, { keepCase: true }))];
    for (const path of new Set(imported.flatMap((file) => file.imports ?? []))) {
      const { nested } = protobuf.common.get(path) ?? {};
      if (nested) root.addJSON(nested);
    }
    root.resolveAll();
  }

  /** The message of this name, or else the first, and the indexes that lead to it. */
  find(name: string | undefined): { type: Protobuf.Type; indexes: number[] } {
    const walk = (types: readonly Protobuf.Type[], above: number[]): { type: Protobuf.Type; indexes: number[] }[] =>
      types.flatMap((type, at) => [{ type, indexes: [...above, at] }, ...walk(this.messagesIn(type), [...above, at])]);
    const all = walk(this.top, []);
    const found =
      all.find(({ type }) => name === undefined || type.fullName === `.${name}`) ??
      all.find(({ type }) => type.fullName.endsWith(`.${name}`));
    if (found) return found;
    throw new Error(`it has no message ${name ?? 'at all'}. It has: ${all.map(({ type }) => type.name).join(', ')}`);
  }

  at(indexes: readonly number[]): Protobuf.Type {
    let type: Protobuf.Type | undefined;
    for (const index of indexes) {
      type = (type ? this.messagesIn(type) : this.top)[index];
      if (!type) break;
    }
    if (type) return type;
    throw new BadRecordError(`The record's schema has no message at the indexes [${indexes.join(', ')}].`);
  }

  private messagesIn(space: Protobuf.NamespaceBase): Protobuf.Type[] {
    return space.nestedArray.filter((nested) => nested instanceof this.protobuf.Type);
  }
}
