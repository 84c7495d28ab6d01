import { send } from "../../harness/channel.ts";
import { checkMayHaveSubtest, misuse } from "../../harness/scheduler/misuse.ts";
import { Unwind } from "../../harness/scheduler/owner.ts";
import { lineageOf, type Test } from "../../harness/scheduler/running-test.ts";
import { hasFailed, wasSkipped } from "../../harness/scheduler/test-state.ts";
import { describeText } from "../../harness/wording/log.ts";
import { callerPlace, markCallerAsHelper } from "../../harness/wording/stack.ts";
import { describeThrown, type Description } from "../../harness/wording/thrown.ts";
import { describeValue, isError } from "../../harness/wording/value.ts";
import type { TB } from "../../testing.cjs";
import { addCleanup, changeDirectory, makeArtifactDir, makeTempDir, setEnvironment } from "./fixtures.ts";
import { sprintf } from "./sprintf.ts";

/** The methods that `t` and `b` share. Each works detached from its object, as in `server.on("error", t.error)`. */
export class Common implements TB {
  readonly #test: Test;
  #artifactDir: string | undefined;

  constructor(test: Test) {
    this.#test = test;
  }

  static testOf(handle: unknown): Test | undefined {
    return typeof handle === "object" && handle !== null && #test in handle ? handle.#test : undefined;
  }

  get name(): string {
    return this.#test.name;
  }

  get failed(): boolean {
    return hasFailed(this.#test.state);
  }

  get skipped(): boolean {
    return wasSkipped(this.#test.state);
  }

  get signal(): AbortSignal {
    return this.#test.signal;
  }

  log = (...values: unknown[]): void => this.#test.log(describeLine(values));
  logf = (format: string, ...values: unknown[]): void => this.#test.log(describeText(sprintf(format, values)));
  error = (...values: unknown[]): void => this.#test.fail(describeLine(values, true));
  errorf = (format: string, ...values: unknown[]): void => this.#test.fail(describeText(sprintf(format, values)));
  fatal = (...values: unknown[]): never => failNow(this.#test, describeLine(values, true));
  fatalf = (format: string, ...values: unknown[]): never => failNow(this.#test, describeText(sprintf(format, values)));
  skip = (...values: unknown[]): never => skipNow(this.#test, describeLine(values));
  skipf = (format: string, ...values: unknown[]): never => skipNow(this.#test, describeText(sprintf(format, values)));
  fail = (): void => this.#test.fail();
  failNow = (): never => failNow(this.#test);
  skipNow = (): never => skipNow(this.#test);
  helper = (): void => markCallerAsHelper();
  tempDir = (): string => makeTempDir(this.#test);
  artifactDir = (): string => (this.#artifactDir ??= makeArtifactDir(this.#test));

  cleanup = (fn: () => unknown): void => {
    if (typeof fn !== "function") misuse(this.#test, `t.cleanup needs a function, not ${describeValue(fn)}`);
    addCleanup(this.#test, fn);
  };

  use = <Resource extends Disposable | AsyncDisposable | null | undefined>(resource: Resource): Resource => {
    if (resource === null || resource === undefined) return resource;
    const methods = resource as Partial<Disposable & AsyncDisposable>;
    const dispose = methods[Symbol.asyncDispose] ?? methods[Symbol.dispose];
    if (typeof dispose !== "function") {
      misuse(this.#test, "t.use needs a resource with Symbol.dispose or Symbol.asyncDispose: use t.cleanup for others");
    }
    addCleanup(this.#test, () => dispose.call(resource));
    return resource;
  };

  setenv = (key: string, value: string): void => {
    refuseInParallel(this.#test, "t.setenv");
    setEnvironment(this.#test, key, value);
  };

  chdir = (dir: string): void => {
    refuseInParallel(this.#test, "t.chdir");
    changeDirectory(this.#test, dir);
  };

  setTimeout = (milliseconds: number): void => {
    if (typeof milliseconds !== "number" || !(milliseconds >= 0)) {
      misuse(this.#test, `t.setTimeout needs a number of milliseconds, not ${describeValue(milliseconds)}`);
    }
    this.#test.setTimeLimit(milliseconds || Infinity, "t.setTimeout");
  };

  attr = (key: string, value: string): void => {
    const Key = String(key);
    const Value = String(value);
    if (/\s/.test(Key) || Key === "") this.error(`t.attr: the key "${Key}" must be one word`);
    else if (/[\r\n]/.test(Value)) this.error(`t.attr: the value of "${Key}" must be one line`);
    else send({ Action: "attr", Test: this.#test.name, Key, Value });
  };
}

/** Tests that have changed what the whole process shares, each with the method that did it. */
export const processChangers = new WeakMap<Test, string>();

function refuseInParallel(test: Test, method: string): void {
  if (lineageOf(test).some(({ state }) => state.pace !== "sequential"))
    misuse(test, `${method} changes the whole process, so it cannot be used in or under a parallel test`);
  processChangers.set(test, method);
}

export function checkSubtest(parent: Test, fn: unknown): void {
  if (typeof fn !== "function") misuse(parent, "run needs a name and a function");
  if (fn.length > 1) misuse(parent, "a subtest takes one argument: return a promise in place of a `done` callback");
  checkMayHaveSubtest(parent);
}

function failNow(test: Test, description?: Description): never {
  test.fail(description);
  throw new Unwind(test, "a call to t.fatal or t.failNow");
}

function skipNow(test: Test, description?: Description): never {
  if (test.state.phase === "ended")
    test.failWith("it was skipped too late: await all that the test starts", callerPlace());
  else if (description) test.log(description);
  test.skip();
  throw new Unwind(test, "a call to t.skip");
}

/** In a failure, an error among the values brings its diff, stack and causes along. */
function describeLine(values: unknown[], isFailure = false): Description {
  const error = isFailure ? values.at(-1) : undefined;
  if (!isError(error)) return describeText(values.map(describeValue).join(" "));
  const [first, ...rest] = describeThrown(error).lines;
  const { place, lines } = describeText([...values.slice(0, -1).map(describeValue), first!.text].join(" "));
  return { place, lines: [...lines, ...rest] };
}
