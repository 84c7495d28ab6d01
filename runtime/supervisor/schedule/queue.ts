import type { WorkerPlace } from "../../protocol/messages.ts";
import type { Place } from "./place.ts";
import { type Claim, Slots } from "./slots.ts";

export interface Work<Machine> extends Claim {
  /** Higher goes first. */
  priority: number;
  /** Gives the cause if the machine was lost and the work is not done. */
  run(machine: Machine, worker: WorkerPlace): Promise<string | undefined>;
  /** Called when no machine is left for it. */
  giveUp(reason: string): void;
}

/** A cluster may place a job better the next time, so it is given up only after this many losses in a row. */
const clusterTries = 3;

interface Seat<Machine> {
  machine: Machine;
  slots: Slots;
  losses: number;
  isLost: boolean;
}

/** One queue for all machines. Work that a machine loses goes back into it. */
export class Queue<Machine extends Place> {
  readonly #onLoss: ((machine: Machine, cause: string) => void) | undefined;
  readonly #waiting: Work<Machine>[] = [];
  readonly #losses = new Map<Work<Machine>, number>();
  #seats: Seat<Machine>[] | undefined;
  #isScheduled = false;

  constructor(
    machines: Promise<Machine[]>,
    slotsOf: (machine: Machine) => number,
    onLoss?: (machine: Machine, cause: string) => void,
  ) {
    this.#onLoss = onLoss;
    void machines.then((all) => {
      this.#seats = all.map((machine) => ({ machine, slots: new Slots(slotsOf(machine)), losses: 0, isLost: false }));
      this.#dispatch();
    });
  }

  add(work: Work<Machine>): void {
    const after = this.#waiting.findLastIndex(({ priority }) => priority >= work.priority);
    this.#waiting.splice(after + 1, 0, work);
    if (this.#isScheduled) return;
    // What is added in one go is sorted before any of it starts.
    this.#isScheduled = true;
    queueMicrotask(() => {
      this.#isScheduled = false;
      this.#dispatch();
    });
  }

  clear(): void {
    this.#waiting.length = 0;
  }

  #dispatch(): void {
    const alive = this.#seats?.filter(({ isLost }) => !isLost);
    if (alive?.length === 0) for (const work of this.#waiting.splice(0)) work.giveUp("no machine is left to run it");
    while (alive && this.#startOne(alive));
  }

  /** Gives the freest machine the first work that it can take. Returns false if there is none. */
  #startOne(seats: Seat<Machine>[]): boolean {
    for (const seat of seats.filter(({ slots }) => slots.free > 0).sort((a, b) => b.slots.free - a.slots.free)) {
      const index = this.#waiting.findIndex((work) => seat.slots.admits(work));
      if (index < 0) continue;
      void this.#run(seat, this.#waiting.splice(index, 1)[0]!);
      return true;
    }
    return false;
  }

  async #run(seat: Seat<Machine>, work: Work<Machine>): Promise<void> {
    const cause = await work.run(seat.machine, seat.slots.take(work));
    seat.slots.release(work);
    if (cause === undefined) seat.losses = 0;
    else this.#recover(seat, work, cause);
    this.#dispatch();
  }

  #recover(seat: Seat<Machine>, work: Work<Machine>, cause: string): void {
    const losses = (this.#losses.get(work) ?? 0) + 1;
    this.#losses.set(work, losses);
    const { isCluster, name } = seat.machine;
    if (!seat.isLost && name !== undefined) this.#onLoss?.(seat.machine, cause);
    if (name === undefined) return work.giveUp(`cannot start the runtime: ${cause}`);
    seat.isLost ||= !isCluster || ++seat.losses >= clusterTries * seat.slots.count;
    if (isCluster && losses >= clusterTries) work.giveUp(`${name} failed ${losses} times: ${cause}`);
    else this.add(work);
  }
}
