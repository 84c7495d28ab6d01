// Files that run one at a time keep their runner's order, also across packages, which are built in another.
import type { Part } from "../../protocol/parts.ts";
import { type OutlinedPart, projectOf } from "./outline.ts";
import type { PackagePlan } from "./scheduled-package.ts";

interface Turn {
  plan: PackagePlan;
  /** What it is sorted by. */
  place: string;
  /** Missing if it has nothing to run, as when its result is cached. */
  held?: { priority: number; enqueue(priority: number): void };
}

/** Those of one serial group that have yet to be queued, the last first. */
interface Line {
  turns: Turn[];
  /** All take that of the first, so that the queue keeps their order. */
  priority?: number;
}

export class Turns {
  readonly #lines = new Map<string, Line>();
  /** By package and part. */
  readonly #turns = new Map<string, Turn>();
  readonly #settled = new Set<PackagePlan>();

  constructor(members: OutlinedPart[]) {
    for (const { plan, part } of members) {
      const turn = { plan, place: [projectOf(plan, part), part.rank ?? part.path, part.name].join("\0") };
      const line = this.#lines.get(part.lane!.name) ?? { turns: [] };
      line.turns.push(turn);
      this.#lines.set(part.lane!.name, line);
      this.#turns.set(keyOf(plan, part), turn);
    }
    for (const { turns } of this.#lines.values()) turns.sort((a, b) => (a.place < b.place ? 1 : -1));
  }

  /** Has `enqueue` called in the part's turn. Returns false if it has none. */
  hold(plan: PackagePlan, part: Part, priority: number, enqueue: (priority: number) => void): boolean {
    const turn = this.#turns.get(keyOf(plan, part));
    if (turn) turn.held = { priority, enqueue };
    return turn !== undefined;
  }

  /** Says that a package has no more parts to hold. */
  settle(plan: PackagePlan): void {
    this.#settled.add(plan);
    for (const line of this.#lines.values()) {
      while (line.turns.length > 0 && this.#settled.has(line.turns.at(-1)!.plan)) {
        const { held } = line.turns.pop()!;
        line.priority ??= held?.priority;
        held?.enqueue(line.priority!);
      }
    }
  }
}

function keyOf(plan: PackagePlan, part: Part): string {
  return `${plan.name}\0${part.name}`;
}
