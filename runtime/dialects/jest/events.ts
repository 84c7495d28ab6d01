// Follows jest-circus through its events.
import { describeFailure } from "../../harness/parts/failure.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import type { Mirror } from "../../harness/parts/mirror.ts";
import { longestTimer } from "../../harness/scheduler/limit.ts";
import { isThenable } from "../../harness/scheduler/waiting.ts";
import { describeValue, isError } from "../../harness/wording/value.ts";
import { debugging } from "../../host/debugger.ts";
import type { Patchable } from "../../host/intercept.ts";

/** A test or a describe block. */
type TestOrBlock = Patchable;

export class CircusEvents {
  readonly #file: FileRun;
  readonly #mayRetry: () => boolean;
  /** Those that are to be reported, until they are. */
  readonly #due = new Map<TestOrBlock, Mirror>();
  readonly #skipped = new Set<TestOrBlock>();
  readonly #failedAttempts = new Map<TestOrBlock, unknown[]>();
  #state: Patchable | undefined;

  constructor(file: FileRun, mayRetry: () => boolean) {
    this.#file = file;
    this.#mayRetry = mayRetry;
  }

  get hasHeardAny(): boolean {
    return this.#state !== undefined;
  }

  readonly handle = (event: Patchable, state: Patchable): void => {
    const { test, hook, describeBlock } = event;
    this.#state = state;
    // Circus has no way to say that there is no limit.
    if (debugging.isOn && /^(hook|test_fn)_start$/.test(event.name)) (hook ?? test).timeout = longestTimer;
    switch (event.name) {
      case "run_start":
        this.#plan(state.rootDescribeBlock, this.#file.root);
        return;
      case "run_describe_start":
        return this.#begin(describeBlock);
      case "test_start":
        if (!this.#due.get(test)?.isWanted) this.#leaveOut(test);
        return this.#begin(test);
      case "hook_start":
        return this.#file.current.allow(hook.timeout ?? state.testTimeout);
      case "test_fn_start":
        this.#makeStoppable(test);
        return (this.#runningMirror(test) ?? this.#file.current).allow(test.timeout ?? state.testTimeout);
      case "test_skip":
      case "test_todo":
        this.#skipped.add(test);
        return this.#reportIfFinal(test);
      case "test_done":
        if (test.errors.length > 0)
          this.#failedAttempts.set(test, [...(this.#failedAttempts.get(test) ?? []), test.errors[0]]);
        return this.#reportIfFinal(test);
      case "run_describe_finish":
        return this.#reportIfFinal(describeBlock);
    }
  };

  finish(): void {
    const { rootDescribeBlock, unhandledErrors } = this.#state!;
    for (const entry of rootDescribeBlock.children) this.#report(entry);
    for (const error of unhandledErrors) this.#file.root.failBy(errorOf(error));
  }

  /** Returns whether any of it is wanted. */
  #plan(block: TestOrBlock, parent: Mirror): boolean {
    let hasWanted = false;
    for (const entry of block.children) {
      const isGroup = entry.type === "describeBlock";
      const mirror = parent.plan(entry.name, { isGroup });
      const isWanted = (!isGroup || this.#plan(entry, mirror)) && mirror.isWanted;
      if (isWanted) this.#due.set(entry, mirror);
      else if (!isGroup) this.#leaveOut(entry);
      hasWanted ||= isWanted;
    }
    return hasWanted;
  }

  #leaveOut(test: TestOrBlock): void {
    test.mode = "skip";
    this.#due.delete(test);
  }

  #runningMirror(entry: TestOrBlock): Mirror | undefined {
    const mirror = this.#due.get(entry);
    return mirror?.phase === "running" ? mirror : undefined;
  }

  /** Circus retries a test long after its first attempt, so a file with retries is reported at its end. */
  #begin(entry: TestOrBlock): void {
    if (!this.#mayRetry()) this.#due.get(entry)?.start();
  }

  #reportIfFinal(entry: TestOrBlock): void {
    if (!this.#mayRetry()) this.#report(entry);
  }

  #report(entry: TestOrBlock): void {
    const mirror = this.#due.get(entry);
    if (!mirror) return;
    this.#due.delete(entry);
    mirror.start();
    for (const child of entry.children ?? []) this.#report(child);
    const errors: unknown[] = entry.errors ?? [];
    const earlier = (this.#failedAttempts.get(entry) ?? []).slice(0, errors.length > 0 ? -1 : undefined);
    earlier.forEach((error, index) => mirror.log(describeFailure(errorOf(error), `attempt ${index + 1}`)));
    if (this.#skipped.has(entry)) mirror.skip(entry.mode === "todo" ? "todo" : undefined);
    else for (const error of errors) mirror.failBy(errorOf(error));
    mirror.end(earlier.length > 0 && !mirror.hasFailed ? { Flaky: true, Attempt: earlier.length + 1 } : {});
  }

  /** Lets circus go on to the hooks as soon as the file is cut short. */
  #makeStoppable(test: TestOrBlock): void {
    const { fn } = test;
    const file = this.#file;
    const mirror = this.#runningMirror(test) ?? file.root;
    if (fn.constructor.name === "GeneratorFunction") return;
    const withDone = function (this: unknown, done: (error: unknown) => void): unknown {
      file.onCut.add((reason) => test.status === null && done(reason));
      return file.runAs(mirror, () => fn.call(this, done));
    };
    const plain = function (this: unknown): unknown {
      const result: unknown = file.runAs(mirror, () => fn.call(this));
      return isThenable(result) ? file.unlessCut(result) : result;
    };
    test.fn = fn.length > 0 ? withDone : plain;
  }
}

/** Circus keeps what was thrown, and may add an error whose stack shows where the test was declared. */
function errorOf(kept: unknown): unknown {
  const [thrown, declared] = Array.isArray(kept) ? kept : [kept];
  if (isError(thrown) || !declared) return thrown;
  const { stack } = declared;
  return Object.assign(declared, {
    message: typeof thrown === "string" ? thrown : `thrown: ${describeValue(thrown)}`,
    stack,
  });
}
