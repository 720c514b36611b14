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
  /** The shape last asked for, which is mostly the next one too. */
  private latest = 0;

  /** The shape's number, or `undefined` for a new shape that does not fit. */
  numberOf(names: readonly string[]): number | undefined {
    if (this.isLatest(names)) return this.latest;
    let node: TrieNode | undefined = this.root;
    for (let index = 0; node && index < names.length; index++) node = node.next.get(names[index] as string);
    const shape = node?.shape ?? this.add(names);
    this.latest = shape ?? this.latest;
    return shape;
  }

  write(writer: ByteWriter): void {
    writer.uint(this.shapes.length);
    for (const names of this.shapes) {
      writer.uint(names.length);
      for (const name of names) writer.text(name);
    }
  }

  private isLatest(names: readonly string[]): boolean {
    const latest = this.shapes[this.latest];
    if (latest?.length !== names.length) return false;
    for (let index = 0; index < names.length; index++) if (latest[index] !== names[index]) return false;
    return true;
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
