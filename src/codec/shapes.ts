import type { ByteReader, ByteWriter } from './bytes.js';

/** Objects used as dictionaries have endless shapes, and every frame carries the table. */
const MAX_NAME_CHARACTERS = 4096;

interface TrieNode {
  readonly next: Map<string, TrieNode>;
  shape?: number;
}

/** Numbers each list of field names, so that many objects of one shape spell their names once. */
export class ShapeTable {
  private readonly shapes: (readonly string[])[] = [];
  private readonly root: TrieNode = { next: new Map() };
  private characters = 0;

  /** The shape's number, or `undefined` for a new shape that does not fit. */
  numberOf(names: readonly string[]): number | undefined {
    let node: TrieNode | undefined = this.root;
    for (let index = 0; node && index < names.length; index++) node = node.next.get(names[index] as string);
    return node?.shape ?? this.add(names);
  }

  write(writer: ByteWriter): void {
    writer.uint(this.shapes.length);
    for (const names of this.shapes) {
      writer.uint(names.length);
      for (const name of names) writer.text(name);
    }
  }

  private add(names: readonly string[]): number | undefined {
    const characters = names.reduce((sum, name) => sum + name.length + 1, this.characters);
    if (characters > MAX_NAME_CHARACTERS) return undefined;
    this.characters = characters;
    let node = this.root;
    for (const name of names) {
      const next = node.next.get(name) ?? { next: new Map() };
      node.next.set(name, next);
      node = next;
    }
    node.shape = this.shapes.push(names) - 1;
    return node.shape;
  }
}

export function readShapes(reader: ByteReader): string[][] {
  return Array.from({ length: reader.count() }, () => Array.from({ length: reader.count() }, () => reader.text()));
}
