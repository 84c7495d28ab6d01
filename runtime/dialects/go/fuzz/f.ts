// The `f` of a fuzz test, and its plain run: a subtest for each seed and stored input.
import { misuse } from "../../../harness/scheduler/misuse.ts";
import { currentTest } from "../../../harness/scheduler/owner.ts";
import type { Test } from "../../../harness/scheduler/running-test.ts";
import { describeValue } from "../../../harness/wording/value.ts";
import { storedInputsFolder } from "../../../protocol/fuzzing.ts";
import type { Image } from "../../../protocol/image.ts";
import type { F, FuzzValue, T } from "../../../testing.cjs";
import { TestHandle } from "../t.ts";
import { Common } from "../tb.ts";
import { DamagedInput, parseInput } from "./input-file.ts";
import { storedInputs } from "./stored.ts";
import { copyOf, type Input, type Kind, kindOf } from "./values.ts";

/** A fuzz test, once it has called `f.fuzz`. */
export interface Target {
  test: Test;
  seeds: Input[];
  kinds: Kind[];
  /** Calls the user's function as this test's body. */
  call(test: Test, input: Input): unknown;
}

class FuzzHandle extends Common implements F {
  readonly #test: Test;
  readonly #seeds: Input[] = [];
  readonly #drive: (target: Target) => Promise<void>;
  #running: Promise<void> | undefined;
  #hasTarget = false;

  constructor(test: Test, drive: (target: Target) => Promise<void>) {
    super(test);
    this.#test = test;
    this.#drive = drive;
  }

  static async run(handle: FuzzHandle, fn: (f: F) => unknown): Promise<void> {
    const test = handle.#test;
    try {
      await fn(handle);
    } finally {
      await handle.#running;
    }
    if (!handle.#hasTarget && test.state.result === "clean")
      test.failWith("the fuzz test returned without calling f.fuzz, so it has tested nothing");
  }

  add = (...values: FuzzValue[]): void => {
    if (this.#hasTarget) this.#refuse("f.add was called after f.fuzz: add every seed first");
    const bad = values.findIndex((value) => kindOf(value) === undefined);
    if (bad >= 0 || values.length === 0) {
      const given = values.length === 0 ? "nothing" : describeValue(values[bad]);
      this.#refuse(`f.add takes strings, Uint8Arrays, numbers, bigints and booleans, not ${given}`);
    }
    const [expected, given] = [this.#seeds[0] ?? values, values].map((seed) => seed.map(kindOf).join(", "));
    if (given !== expected) this.#refuse(`f.add was given (${given}), but the first seed is (${expected})`);
    this.#seeds.push(copyOf(values, values));
  };

  fuzz = <Values extends FuzzValue[]>(fn: (t: T, ...values: Values) => unknown): Promise<void> => {
    const [model] = this.#seeds;
    if (this.#hasTarget) this.#refuse("f.fuzz was called twice: write a fuzz test for each function");
    if (typeof fn !== "function") this.#refuse(`f.fuzz needs a function, not ${describeValue(fn)}`);
    if (!model) this.#refuse('f.fuzz needs a seed to know the types of the arguments: first call, say, f.add("")');
    if (fn.length > model.length + 1)
      this.#refuse(`the function takes ${fn.length - 1} values after t, but a seed has ${model.length}`);
    if (this.#test.state.phase !== "body") this.#refuse("f.fuzz was called too late: await all that the test starts");
    this.#hasTarget = true;
    this.#running = this.#drive({
      test: this.#test,
      seeds: this.#seeds,
      kinds: model.map((value) => kindOf(value)!),
      call: (test, input) => fn(new TestHandle(test), ...(copyOf(input, model) as Values)),
    });
    return this.#running;
  };

  #refuse(text: string): never {
    return misuse(currentTest() ?? this.#test, text);
  }
}

/** `drive` decides which inputs the test is given. */
export function runFuzzTest(
  test: Test,
  fn: (f: F) => unknown,
  drive: (target: Target) => Promise<void>,
): Promise<void> {
  return FuzzHandle.run(new FuzzHandle(test, drive), fn);
}

/** Runs a subtest for each seed and stored input, and gives those. */
export async function runKnownInputs({ test, seeds, kinds, call }: Target, image: Image): Promise<Input[]> {
  const inputs = [...seeds];
  const run = (name: string, body: (subtest: Test) => unknown): Promise<boolean> => test.runSubtest({ name, body });
  for (const [index, seed] of seeds.entries()) await run(`seed#${index}`, (subtest) => call(subtest, seed));
  for (const [name, text] of storedInputs(image, test.name)) {
    try {
      const input = parseInput(text, kinds);
      inputs.push(input);
      await run(name, (subtest) => call(subtest, input));
    } catch (error) {
      if (!(error instanceof DamagedInput)) throw error;
      const place = `${storedInputsFolder(test.name)}/${name}:${error.line}`;
      await run(name, (subtest) => subtest.failWith(`${place}: ${error.message}: mend the file, or remove it`));
    }
  }
  return inputs;
}
