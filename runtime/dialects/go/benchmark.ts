import { Measurement } from "../../harness/measurement.ts";
import { misuse } from "../../harness/scheduler/misuse.ts";
import type { Test } from "../../harness/scheduler/running-test.ts";
import { isCutShort } from "../../harness/scheduler/test-state.ts";
import { nextTurn } from "../../harness/scheduler/waiting.ts";
import { reportResult } from "../../harness/wording/benchmark.ts";
import { matchFilter } from "../../protocol/filter.ts";
import type { B } from "../../testing.cjs";
import { checkSubtest, Common } from "./tb.ts";

type Body = (b: B) => unknown;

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

  setBytes = (bytes: number): void => {
    this.#measurement.bytes = bytes;
  };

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
    return this.#test.runSubtest({ name: String(name), isBenchmark: true, body: (test) => runBenchmark(test, fn) });
  };

  static async measure(handle: BenchmarkHandle, body: Body, turns: number): Promise<Measurement> {
    const measurement = new Measurement(turns);
    handle.#measurement = measurement;
    handle.#turnsLeft = 0;
    await nextTurn();
    measurement.start();
    const result = body(handle);
    if (result !== undefined) await result;
    measurement.stop();
    return measurement;
  }

  #nextBatch(): boolean {
    const test = this.#test;
    const { loopStage, isRunning } = this.#measurement;
    this.#turnsLeft = 0;
    if (loopStage === "done") misuse(test, "a benchmark can have only one b.loop() loop");
    if (loopStage !== "unused" && !isRunning) misuse(test, "b.loop() was called with the timer stopped");
    this.#measurement.stop();
    test.session.catchUp();
    const turns = this.#measurement.nextBatch(test.session.options.benchtime, isCutShort(test.state));
    if (turns === 0) return false;
    // This call grants the first of them.
    this.#turnsLeft = turns - 1;
    this.#measurement.start();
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
  for (let calls = 1; measurement.loopStage === "unused" && test.state.result === "clean"; calls++) {
    const turns = measurement.nextCall(benchtime, calls);
    if (turns === undefined) break;
    measurement = await BenchmarkHandle.measure(handle, body, turns);
  }
  if (test.state.result === "clean") reportResult(test.name, measurement);
}
