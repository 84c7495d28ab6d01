import { builtin } from "../../host/originals.ts";

/** What the scheduler knows of a machine. */
export interface Place {
  /** Missing for this machine. */
  name?: string;
  /** Whether a launch may wait in a cluster's queue, and may land on another computer each time. */
  isCluster?: boolean;
}

export interface SlotRequest {
  /** From `-p`. */
  givenSlots: number | undefined;
  isDebugging: boolean;
  isBenchmarking: boolean;
}

/** How many units run at once in one place. */
export function slotsAt({ isCluster }: Place, { givenSlots, isDebugging, isBenchmarking }: SlotRequest): number {
  // A benchmark must have a machine to itself. Given `-p`, a cluster is trusted to see to that.
  const isLeftToCluster = isCluster && givenSlots !== undefined;
  if (isDebugging || (isBenchmarking && !isLeftToCluster)) return 1;
  return givenSlots ?? builtin("os").availableParallelism();
}
