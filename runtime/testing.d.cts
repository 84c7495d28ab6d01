/// <reference lib="esnext.disposable" />

/** What tests and benchmarks share. Take this type in a helper that serves both. */
export interface TB {
  /** The full name, such as `TestUserFlow/insert`. */
  readonly name: string;
  readonly failed: boolean;
  readonly skipped: boolean;
  /** Aborted just before the cleanups run, and on a timeout or an interrupt. */
  readonly signal: AbortSignal;

  /** Records a line, shown if the test fails or under `-v`. */
  log(...values: unknown[]): void;
  logf(format: string, ...values: unknown[]): void;
  /** Logs and marks the test as failed. The test goes on. */
  error(...values: unknown[]): void;
  errorf(format: string, ...values: unknown[]): void;
  /** Logs, marks the test as failed and ends it. */
  fatal(...values: unknown[]): never;
  fatalf(format: string, ...values: unknown[]): never;
  /** Logs, marks the test as skipped and ends it. A test that has already failed stays failed. */
  skip(...values: unknown[]): never;
  skipf(format: string, ...values: unknown[]): never;
  fail(): void;
  failNow(): never;
  skipNow(): never;

  /** Marks the calling function as a helper: logs show the file and line of its caller. */
  helper(): void;
  /** Registers a function to run after the test and all its subtests. Last in, first out. */
  cleanup(fn: () => unknown): void;
  /** Returns the resource, and disposes of it as a cleanup. */
  use<Resource extends Disposable | AsyncDisposable | null | undefined>(resource: Resource): Resource;
  /** Returns a new empty folder, removed at cleanup. */
  tempDir(): string;
  /** Sets an environment variable until cleanup. Refused in or under a parallel test. */
  setenv(key: string, value: string): void;
  /** Changes the working folder until cleanup. Refused in or under a parallel test. */
  chdir(dir: string): void;
  /** Sets this test's own time limit, counted from its start. 0 removes the limit. */
  setTimeout(milliseconds: number): void;
  /** Attaches a key and a value to the test in the reports. */
  attr(key: string, value: string): void;
  /** Returns this test's folder for files that should outlive the run. */
  artifactDir(): string;
}

/** The argument of a `TestXxx` function. */
export interface T extends TB {
  /** When the test or its package will time out, if either has a limit. */
  readonly deadline: Date | undefined;
  /** Runs a subtest. Settles when it ends or calls `parallel`: with false if it has failed. */
  run(name: string, fn: (t: T) => unknown): Promise<boolean>;
  /** Pauses until the parent's body returns, then runs beside the other parallel tests. Must be awaited. */
  parallel(): Promise<void>;
}

/** The argument of a `BenchmarkXxx` function. */
export interface B extends TB {
  /** How many times to repeat the work, for a benchmark that does not use `loop`. */
  readonly n: number;
  /** True while the work should be repeated. Only the loop is timed: `while (b.loop()) work();` */
  loop(): boolean;
  /** Runs a sub-benchmark. A benchmark that has any is not measured itself. */
  run(name: string, fn: (b: B) => unknown): Promise<boolean>;
  resetTimer(): void;
  startTimer(): void;
  stopTimer(): void;
  /** Sets the bytes handled in one turn, which adds MB/s to the result. */
  setBytes(bytes: number): void;
  /** Adds a figure to the result, or replaces the one with that unit. */
  reportMetric(value: number, unit: string): void;
  /** Returns the value, and stops the optimiser from dropping the work that made it. */
  keep<Value>(value: Value): Value;
}

/** What a fuzz test can be given. */
export type FuzzValue = string | Uint8Array | number | bigint | boolean;

/** The argument of a `FuzzXxx` function. */
export interface F extends TB {
  /** Adds a seed. The first fixes the types of the arguments. */
  add(...values: FuzzValue[]): void;
  /** Runs `fn` on each seed and stored input, and under `--fuzz` on new ones. The test waits for it, awaited or not. */
  fuzz<Values extends FuzzValue[]>(fn: (t: T, ...values: Values) => unknown): Promise<void>;
}

/** The argument of `TestMain`. */
export interface M {
  /** Runs the package's tests and gives the exit code. */
  run(): Promise<number>;
}

/** Whether `--short` was given. */
export function short(): boolean;
/** Whether `-v` or `--json` was given. */
export function verbose(): boolean;
/** The same two functions, for those who prefer `import { testing }`. */
export const testing: { short: typeof short; verbose: typeof verbose };

/** Virtual time, as in Go's `testing/synctest`. */
export const synctest: {
  /**
   * Runs `fn` in a bubble with a clock of its own. That starts at 2000-01-01T00:00:00Z, and jumps to the next timer
   * whenever nothing in the bubble can go on. Must be awaited.
   */
  test(t: T, fn: (t: T) => unknown): Promise<void>;
  /** Settles when nothing else in the bubble can go on, without moving its clock. */
  wait(): Promise<void>;
};
