/** A partition that is now being read. */
export interface RosterEntry {
  readonly id: string;
  readonly listedAtMs: number;
  /** Its parents' highest watermark, by the stage that it was sent to. */
  readonly startWatermarks: ReadonlyMap<string, number>;
  /** It holds only beside a progress row of the same epoch. */
  readonly idle: { readonly epoch: number; readonly sinceMs: number } | undefined;
}

/** Which of a source's partitions count. Only the coordinator's pass writes it. */
export interface Roster {
  /** 0 until the first pass. */
  readonly version: number;
  readonly partitions: readonly RosterEntry[];
  /** The partitions that have been read to their ends, for as long as the source still lists them. */
  readonly retired: readonly string[];
  /** Whether a bounded source has been read to its end. */
  readonly ended: boolean;
  /** While it is set, no task of the source commits and no pass changes the roster. */
  readonly paused: boolean;
}

export const EMPTY_ROSTER: Roster = { version: 0, partitions: [], retired: [], ended: false, paused: false };
