import type { Machine } from "../process/machine.ts";

export interface Work {
  /** Higher goes first. */
  priority: number;
  /** No two works of one lane run at once on one machine. */
  lane?: string;
  /** Gives the cause if the machine was lost and the work is not done. */
  run(machine: Machine): Promise<string | undefined>;
  /** Called when no machine is left for it. */
  giveUp(reason: string): void;
}

/** A scheduler may place a job better the next time, so it is given up only after this many losses in a row. */
const schedulerTries = 3;

interface Seat {
  machine: Machine;
  free: number;
  losses: number;
  isLost: boolean;
  /** The lanes that are taken. */
  lanes: Set<string | undefined>;
}

/** One queue for all machines. Work that a machine loses goes back into it. */
export class Queue {
  readonly #slots: number;
  readonly #onLoss: (machine: Machine, cause: string) => void;
  readonly #waiting: Work[] = [];
  readonly #losses = new Map<Work, number>();
  #seats: Seat[] | undefined;
  #isScheduled = false;

  constructor(machines: Promise<Machine[]>, slots: number, onLoss: (machine: Machine, cause: string) => void) {
    this.#slots = slots;
    this.#onLoss = onLoss;
    void machines.then((all) => {
      this.#seats = all.map((machine) => ({ machine, free: slots, losses: 0, isLost: false, lanes: new Set() }));
      this.#dispatch();
    });
  }

  add(work: Work): void {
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
  #startOne(seats: Seat[]): boolean {
    for (const seat of seats.filter(({ free }) => free > 0).sort((a, b) => b.free - a.free)) {
      const index = this.#waiting.findIndex(({ lane }) => lane === undefined || !seat.lanes.has(lane));
      if (index < 0) continue;
      void this.#run(seat, this.#waiting.splice(index, 1)[0]!);
      return true;
    }
    return false;
  }

  async #run(seat: Seat, work: Work): Promise<void> {
    seat.free--;
    seat.lanes.add(work.lane);
    const cause = await work.run(seat.machine);
    seat.lanes.delete(work.lane);
    seat.free++;
    if (cause === undefined) seat.losses = 0;
    else this.#recover(seat, work, cause);
    this.#dispatch();
  }

  #recover(seat: Seat, work: Work, cause: string): void {
    const losses = (this.#losses.get(work) ?? 0) + 1;
    this.#losses.set(work, losses);
    const { isScheduler, name } = seat.machine;
    if (!seat.isLost && name !== undefined) this.#onLoss(seat.machine, cause);
    if (name === undefined) return work.giveUp(`cannot start the runtime: ${cause}`);
    seat.isLost ||= !isScheduler || ++seat.losses >= schedulerTries * this.#slots;
    if (isScheduler && losses >= schedulerTries) work.giveUp(`${name} failed ${losses} times: ${cause}`);
    else this.add(work);
  }
}
