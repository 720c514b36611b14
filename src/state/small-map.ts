/** A map that holds its first two entries in fields. Most keys have no more, and a `Map` costs several times as much. */
export class SmallMap<V> {
  size = 0;
  private firstId: string | undefined;
  private first: V | undefined;
  private secondId: string | undefined;
  private second: V | undefined;
  private others: Map<string, V> | undefined;

  get(id: string): V | undefined {
    if (id === this.firstId) return this.first;
    return id === this.secondId ? this.second : this.others?.get(id);
  }

  /** The id must not be there yet. */
  add(id: string, value: V): void {
    this.size++;
    if (this.firstId === undefined) {
      this.firstId = id;
      this.first = value;
    } else if (this.secondId === undefined) {
      this.secondId = id;
      this.second = value;
    } else {
      this.others ??= new Map();
      this.others.set(id, value);
    }
  }

  /** The id must be there. */
  remove(id: string): void {
    this.size--;
    if (id === this.firstId) this.firstId = this.first = undefined;
    else if (id === this.secondId) this.secondId = this.second = undefined;
    else this.others?.delete(id);
  }

  /** A new array, in no particular order. */
  ids(): string[] {
    const ids = this.others ? [...this.others.keys()] : [];
    if (this.firstId !== undefined) ids.push(this.firstId);
    if (this.secondId !== undefined) ids.push(this.secondId);
    return ids;
  }
}
