// What may run at once on one machine, and the worker number of each.
import type { WorkerPlace } from "../../protocol/messages.ts";
import type { SerialGroup } from "../../protocol/parts.ts";

/** What some work asks of a machine, besides a slot. */
export interface Claim {
  serialGroup?: SerialGroup;
  /** Whether it needs a worker number of its own. */
  isNumbered: boolean;
}

/** How many units of a group, or of none, may run at once on a machine. */
export function widthOf(group: SerialGroup | undefined, slots: number): number {
  return group ? Math.min(group.size ?? 1, slots) : slots;
}

export class Slots {
  readonly count: number;
  /** With the number of each. */
  readonly #running = new Map<Claim, number>();

  constructor(count: number) {
    this.count = count;
  }

  get free(): number {
    return this.count - this.#running.size;
  }

  admits(claim: Claim): boolean {
    return (
      this.free > 0 && this.#groupHasRoom(claim) && this.#lowestNumber(claim) <= widthOf(claim.serialGroup, this.count)
    );
  }

  take(claim: Claim): WorkerPlace {
    const id = this.#lowestNumber(claim);
    this.#running.set(claim, id);
    return { id, count: widthOf(claim.serialGroup, this.count) };
  }

  release(claim: Claim): void {
    this.#running.delete(claim);
  }

  /** The members of a group may differ on its size. Each one's holds while it runs. */
  #groupHasRoom(claim: Claim): boolean {
    if (!claim.serialGroup) return true;
    const members = [...this.#running.keys()].filter((other) => other.serialGroup?.name === claim.serialGroup!.name);
    return [claim, ...members].every((member) => members.length < widthOf(member.serialGroup, this.count));
  }

  #lowestNumber(claim: Claim): number {
    const taken = new Set([...this.#running].filter(([other]) => areRivals(claim, other)).map(([, id]) => id));
    let id = 1;
    while (taken.has(id)) id++;
    return id;
  }
}

/** Two groups are of two runners. Each counts from 1, or else they would wait for each other. */
function areRivals(a: Claim, b: Claim): boolean {
  const areInTwoGroups = a.serialGroup && b.serialGroup && a.serialGroup.name !== b.serialGroup.name;
  return a.isNumbered && b.isNumbered && !areInTwoGroups;
}
