import type { Test } from "../../harness/scheduler/test-run.ts";
import { nextTurn } from "../../harness/scheduler/waiting.ts";
import { reportResult } from "../../harness/wording/benchmark.ts";
import { now } from "../../host/originals.ts";
import { matchFilter } from "../../protocol/filter.ts";
import type { Options } from "../../protocol/flags.ts";
import type { B } from "../../testing.cjs";
import { checkSubtest } from "./t.ts";
import { Common, misuse } from "./tb.ts";

type Body = (b: B) => unknown;

const mostTurns = 1e9;
const longestWarmUp = 100;

/** What has been measured in one call of a benchmark's body. */
class Measurement {
  turns: number;
  bytes = 0;
  readonly metrics = new Map<string, number>();
  /** `loop` goes through these in order. A body that uses `n` stays at the first. */
  loopStage: "unused" | "warming" | "measuring" | "done" = "unused";
  hasSubBenchmarks = false;
  #elapsed = 0;
  #startedAt: number | undefined;

  constructor(turns: number) {
    this.turns = turns;
  }

  get elapsed(): number {
    return this.#elapsed + (this.#startedAt === undefined ? 0 : now() - this.#startedAt);
  }

  get isRunning(): boolean {
    return this.#startedAt !== undefined;
  }

  start(): void {
    this.#startedAt ??= now();
  }

  stop(): void {
    this.#elapsed = this.elapsed;
    this.#startedAt = undefined;
  }

  reset(): void {
    this.#elapsed = 0;
    if (this.isRunning) this.#startedAt = now();
  }
}

/** The `b` that a benchmark function receives. */
class BenchmarkHandle extends Common implements B {
  readonly #test: Test;
  #measurement = new Measurement(1);
  /** Turns of `loop` left before it looks at the clock again. */
  #turnsLeft = 0;
  /** Public, so that the optimiser cannot prove that nothing reads it. */
  readonly kept: unknown[] = [undefined];
  readonly keptNumber = new Float64Array(1);

  constructor(test: Test) {
    super(test);
    this.#test = test;
  }

  get n(): number {
    return this.#measurement.turns;
  }

  // These two are methods, and small, so that the optimiser inlines them.
  loop(): boolean {
    return this.#turnsLeft-- > 0 || this.#nextBatch();
  }

  keep<Value>(value: Value): Value {
    if (typeof value === "number") this.keptNumber[0] = value;
    else this.kept[0] = value;
    return value;
  }

  startTimer = (): void => this.#measurement.start();
  stopTimer = (): void => this.#measurement.stop();
  setBytes = (bytes: number): void => void (this.#measurement.bytes = bytes);

  resetTimer = (): void => {
    this.#measurement.reset();
    this.#measurement.metrics.clear();
  };

  reportMetric = (value: number, unit: string): void => {
    if (!/^\S+$/.test(unit) || !Number.isFinite(value))
      misuse(this.#test, "b.reportMetric needs a number and a unit of one word");
    this.#measurement.metrics.set(unit, value);
  };

  run = (name: string, fn: Body): Promise<boolean> => {
    checkSubtest(this.#test, fn);
    this.#measurement.hasSubBenchmarks = true;
    return this.#test.runSubtest(String(name), { isBenchmark: true, body: (test) => runBenchmark(test, fn) });
  };

  static async measure(handle: BenchmarkHandle, body: Body, turns: number): Promise<Measurement> {
    const measurement = (handle.#measurement = new Measurement(turns));
    handle.#turnsLeft = 0;
    await nextTurn();
    measurement.start();
    const result = body(handle);
    if (result !== undefined) await result;
    measurement.stop();
    return measurement;
  }

  #nextBatch(): boolean {
    const measurement = this.#measurement;
    const { benchtime } = this.#test.session.options;
    const { elapsed, turns, loopStage } = measurement;
    this.#turnsLeft = 0;
    if (loopStage === "done") misuse(this.#test, "a benchmark can have only one b.loop() loop");
    if (loopStage !== "unused" && !measurement.isRunning)
      misuse(this.#test, "b.loop() was called with the timer stopped");
    const goal =
      "turns" in benchtime ? 0 : loopStage === "warming" ? warmUpTime(benchtime.milliseconds) : benchtime.milliseconds;
    const isReached = elapsed >= goal || turns >= mostTurns;
    if (loopStage === "measuring" && (isReached || this.#test.signal.aborted)) {
      measurement.stop();
      measurement.loopStage = "done";
      return false;
    }
    if (loopStage === "unused" || (loopStage === "warming" && isReached)) {
      measurement.loopStage = loopStage === "unused" && "milliseconds" in benchtime ? "warming" : "measuring";
      measurement.turns = "turns" in benchtime ? benchtime.turns : 1;
      this.#turnsLeft = measurement.turns - 1;
      measurement.start();
      measurement.reset();
    } else {
      measurement.turns = predictTurns(goal, elapsed, turns);
      this.#turnsLeft = measurement.turns - turns - 1;
    }
    return true;
  }
}

export async function runBenchmark(test: Test, body: Body): Promise<void> {
  const { benchtime, bench } = test.session.options;
  const handle = new BenchmarkHandle(test);
  let measurement = await BenchmarkHandle.measure(handle, body, 1);
  if (measurement.hasSubBenchmarks || matchFilter(bench!, test.name) === "partial") return;
  if (measurement.loopStage === "warming" || measurement.loopStage === "measuring") {
    return test.failWith("the benchmark left its loop before b.loop() returned false");
  }
  // With `n`, the shorter rounds are the warm-up, so there are always at least two.
  for (let round = 1; measurement.loopStage === "unused" && !test.failed && !test.skipped; round++) {
    const turns = nextRound(benchtime, measurement, round);
    if (turns === undefined) break;
    measurement = await BenchmarkHandle.measure(handle, body, turns);
  }
  if (!test.failed && !test.skipped) reportResult(test.name, measurement);
}

function nextRound(
  benchtime: Options["benchtime"],
  { elapsed, turns }: Measurement,
  round: number,
): number | undefined {
  if ("turns" in benchtime) return turns < benchtime.turns ? benchtime.turns : undefined;
  if (elapsed < benchtime.milliseconds && turns < mostTurns)
    return predictTurns(benchtime.milliseconds, elapsed, turns);
  return round === 1 ? 1 : undefined;
}

function warmUpTime(benchtime: number): number {
  return Math.min(longestWarmUp, benchtime / 5);
}

/** Aims a fifth past the goal, and grows at most a hundredfold. */
function predictTurns(goal: number, elapsed: number, turns: number): number {
  const wanted = Math.ceil((1.2 * goal * turns) / Math.max(elapsed, 1e-6));
  // `| 0` keeps the loop's counter a small integer.
  return Math.min(Math.max(Math.min(wanted, 100 * turns), turns + 1), mostTurns) | 0;
}
