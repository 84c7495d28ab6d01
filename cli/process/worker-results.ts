// A change that is found by comparing a process with its start has no known author. It may be the work of something
// that an earlier unit left running, so no result of that process is trusted but the first.
import type { Retirement } from "../../runtime/protocol/reasons.ts";

export type Distrust = (reason: Retirement) => void;

const foundByComparing = new Set<Retirement["kind"]>(["changed-object", "listener", "time-zone", "error"]);

/** The units that a reusable worker has been given after its first. */
export class WorkerResults {
  readonly #later: Distrust[] = [];

  addLater(distrust: Distrust): void {
    this.#later.push(distrust);
  }

  hearRetirement(reason: Retirement): void {
    if (foundByComparing.has(reason.kind)) for (const distrust of this.#later) distrust(reason);
  }
}
