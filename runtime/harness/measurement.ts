// How many turns a benchmark takes, and how long they took.
import { Stopwatch } from "../host/stopwatch.ts";
import type { Options } from "../protocol/flags.ts";

type Benchtime = Options["benchtime"];

const mostTurns = 1e9;
/** In ms. */
const longestWarmUp = 100;
const longestBatch = 100;

/** What has been measured in one call of a benchmark's body. */
export class Measurement extends Stopwatch {
  turns: number;
  bytes = 0;
  readonly metrics = new Map<string, number>();
  /** `loop` goes through these in order. A body that uses `n` stays at the first. */
  loopStage: "unused" | "warming" | "measuring" | "done" = "unused";
  hasSubBenchmarks = false;
  /** Of the `turns` that are planned, by the end of this batch. */
  #turnsTaken = 0;

  constructor(turns: number) {
    super();
    this.turns = turns;
  }

  /** For a body that uses `loop`: how many turns to take before the next look at the clock. None ends the loop. */
  nextBatch(benchtime: Benchtime, isCutShort: boolean): number {
    const isPlanDone = this.#turnsTaken >= this.turns;
    if (isCutShort) this.loopStage = "done";
    else if (this.loopStage === "unused" || isPlanDone) this.#plan(benchtime);
    if (this.loopStage === "done") return 0;
    const batch = Math.min(this.turns - this.#turnsTaken, this.#largestBatch());
    this.#turnsTaken += batch;
    return batch;
  }

  /** For a body that uses `n`: the `n` of the next call, if one is needed. The shorter calls are the warm-up. */
  nextCall(benchtime: Benchtime, callsSoFar: number): number | undefined {
    const { elapsed, turns } = this;
    if ("turns" in benchtime) return turns < benchtime.turns ? benchtime.turns : undefined;
    const isReached = elapsed >= benchtime.milliseconds || turns >= mostTurns;
    if (!isReached) return predictTurns(benchtime.milliseconds, elapsed, turns);
    return callsSoFar === 1 ? 1 : undefined;
  }

  /** How long the present stage of the loop should last. A count of turns is planned once. */
  #goal(benchtime: Benchtime): number {
    if ("turns" in benchtime) return 0;
    const { milliseconds } = benchtime;
    return this.loopStage === "warming" ? Math.min(longestWarmUp, milliseconds / 5) : milliseconds;
  }

  /** Moves on to the next stage if this one has lasted long enough, and otherwise plans more turns. */
  #plan(benchtime: Benchtime): void {
    const { elapsed, turns, loopStage } = this;
    if (loopStage === "unused")
      return "turns" in benchtime ? this.#restart("measuring", benchtime.turns) : this.#restart("warming", 1);
    const goal = this.#goal(benchtime);
    const isReached = elapsed >= goal || turns >= mostTurns;
    if (!isReached) this.turns = predictTurns(goal, elapsed, turns);
    else if (loopStage === "warming") this.#restart("measuring", 1);
    else this.loopStage = "done";
  }

  #restart(stage: "warming" | "measuring", turns: number): void {
    this.loopStage = stage;
    this.turns = turns;
    this.#turnsTaken = 0;
    this.reset();
  }

  /** Ctrl-C is heard only between batches, so each is short. */
  #largestBatch(): number {
    const fitting = Math.ceil((longestBatch * this.#turnsTaken) / Math.max(this.elapsed, 1e-6));
    return Math.min(Math.max(1, fitting), 100 * this.#turnsTaken + 1, mostTurns) | 0;
  }
}

/** Aims a fifth past the goal, and grows at most a hundredfold. */
function predictTurns(goal: number, elapsed: number, turns: number): number {
  const wanted = Math.ceil((1.2 * goal * turns) / Math.max(elapsed, 1e-6));
  // `| 0` keeps the loop's counter a small integer.
  return Math.min(Math.max(Math.min(wanted, 100 * turns), turns + 1), mostTurns) | 0;
}
