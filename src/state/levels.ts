import type { Segment } from './segment.js';

/** Segments that do not overlap, in row order. */
export type Run = readonly Segment[];

/** A run, or a merge under way: `done` holds the rows below `from`, and `inputs`, newest first, hold the rest. */
export interface Level {
  readonly done: Run;
  readonly merging?: { readonly from: string; readonly inputs: readonly Run[] };
}

/** A run, of which only the rows from `from` on count. */
export interface RunSlice {
  readonly segments: Run;
  readonly from: string;
}

export interface MergePolicy {
  /** This many runs of like size are merged into one. More means less writing, and more runs to ask in a lookup. */
  readonly mergeWidth: number;
  /** Set while due timers are still firing. What a merge kept now would mostly be deleted in the next steps. */
  readonly firing: boolean;
}

/** Every run of the levels, newest first. */
export function slicesOf(levels: readonly Level[]): RunSlice[] {
  return levels.flatMap(({ done, merging }) => [
    { segments: done, from: '' },
    ...(merging?.inputs.map((segments) => ({ segments, from: merging.from })) ?? []),
  ]);
}

export function segmentsOf(levels: readonly Level[]): Segment[] {
  return slicesOf(levels).flatMap(({ segments }) => segments);
}

export function totalOf(segments: readonly Segment[], measure: 'bytes' | 'entries' | 'tombstones'): number {
  return segments.reduce((sum, segment) => sum + segment[measure], 0);
}

/** The levels, with the merge started that is due, if one is. */
export function withDueMerge(levels: readonly Level[], { mergeWidth, firing }: MergePolicy): readonly Level[] {
  const [start, end] =
    !firing && mostlyDeleted(levels) ? [0, levels.length] : likeSizedRuns(levels, firing ? 2 * mergeWidth : mergeWidth);
  if (start === end) return levels;
  const inputs = levels.slice(start, end).map(({ done }) => done);
  return levels.toSpliced(start, end - start, { done: [], merging: { from: '', inputs } });
}

/** A tombstone and the value that it hides are both dead weight, which only a merge of everything frees. */
function mostlyDeleted(levels: readonly Level[]): boolean {
  if (levels.length === 0 || levels.some(({ merging }) => merging)) return false;
  const segments = segmentsOf(levels);
  return 3 * totalOf(segments, 'tombstones') >= totalOf(segments, 'entries');
}

/** The newest stretch of finished runs in which none is more than twice the size of those before it together. */
function likeSizedRuns(levels: readonly Level[], width: number): [start: number, end: number] {
  for (let start = 0; start < levels.length; start++) {
    let [end, bytes] = [start, 0];
    for (const { done, merging } of levels.slice(start)) {
      const runBytes = totalOf(done, 'bytes');
      if (merging || (end > start && runBytes > 2 * bytes)) break;
      bytes += runBytes;
      end++;
    }
    if (end - start >= width) return [start, end];
  }
  return [0, 0];
}
