import { countLeading } from './search.js';
import { SmallMap } from './small-map.js';

/** After so many changes that nobody has asked about, sorting anew is cheaper than keeping the order. */
const MAX_UNSEEN_CHANGES = 8;

/** The cells of one of a key's states, by entry. */
export class NamedState<Cell> extends SmallMap<Cell> {
  private sorted: string[] | undefined;
  private unseenChanges = 0;

  /** Later changes leave the list as it is. */
  entries(): readonly string[] {
    this.unseenChanges = 0;
    this.sorted ??= this.ids().sort();
    return this.sorted;
  }

  override add(entry: string, cell: Cell): void {
    super.add(entry, cell);
    const sorted = this.sortedToChange();
    sorted?.splice(placeOf(sorted, entry), 0, entry);
  }

  override remove(entry: string): void {
    super.remove(entry);
    const sorted = this.sortedToChange();
    sorted?.splice(placeOf(sorted, entry), 1);
  }

  private sortedToChange(): string[] | undefined {
    if (!this.sorted) return undefined;
    if (this.unseenChanges === 0) this.sorted = this.sorted.slice();
    if (++this.unseenChanges > MAX_UNSEEN_CHANGES) this.sorted = undefined;
    return this.sorted;
  }
}

function placeOf(sorted: readonly string[], entry: string): number {
  return countLeading(sorted, (other) => other < entry);
}
