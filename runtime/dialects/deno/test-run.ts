// One of Deno's tests, with its attempts and its steps.
import { describeFailure } from "../../harness/parts/failure.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import type { Mirror } from "../../harness/parts/mirror.ts";
import { lineageOf } from "../../harness/scheduler/running-test.ts";
import { callerPlace } from "../../harness/wording/stack.ts";
import { debugging } from "../../host/debugger.ts";
import { clearTimeout, Error, now, Promise, setTimeout } from "../../host/originals.ts";
import { type Definition, type Hooks, runInOrder } from "./definitions.ts";
import type { Lifecycle } from "./lifecycle.ts";
import { withPermissions } from "./permissions.ts";
import { activityOf, type Sanitizers } from "./sanitizers.ts";
import type { SnapshotOptions, Snapshots } from "./snapshots.ts";

export interface Planned {
  mirror: Mirror;
  definition: Definition;
}

/** What the tests of a file share. */
export interface TestSetting {
  file: FileRun;
  origin: string;
  hooks: Hooks;
  lifecycle: Lifecycle;
  sanitizers: Sanitizers;
  snapshots: Snapshots;
}

interface Outcome {
  errors: unknown[];
  /** A hook's failure is not retried. */
  isFinal?: boolean;
}

export async function runTest(planned: Planned, setting: TestSetting): Promise<void> {
  const { mirror, definition } = planned;
  const { retry = 0, repeats = 0 } = definition;
  mirror.start();
  let failures = 0;
  for (let round = 0; round <= repeats && !mirror.hasFailed; round++) {
    for (let attempt = 0; mirror.phase === "running"; attempt++) {
      mirror.allow(definition.timeout);
      const { errors, isFinal } = await setting.file.runAs(mirror, () => runAttempt(planned, setting));
      const runsAgain = errors.length > 0 && attempt < retry && !isFinal;
      for (const error of errors) {
        if (runsAgain) mirror.log(describeFailure(error, `attempt ${attempt + 1}`));
        else mirror.failBy(error);
      }
      if (!runsAgain) break;
      failures++;
    }
  }
  mirror.end(failures > 0 && !mirror.hasFailed ? { Flaky: true, Attempt: failures + 1 } : {});
}

async function runAttempt({ mirror, definition }: Planned, setting: TestSetting): Promise<Outcome> {
  const { file, hooks, sanitizers, snapshots } = setting;
  const before = activityOf(definition);
  const outcome: Outcome = { errors: [] };
  const noteHookError = (error: unknown): void => {
    outcome.isFinal ||= outcome.errors.length === 0;
    outcome.errors.push(error);
  };
  snapshots.startAttempt(definition.name);
  await file.unlessCut(runInOrder(hooks.beforeEach)).catch(noteHookError);
  if (!outcome.isFinal) {
    // The steps of a test that may run again cannot have one verdict each.
    const mayRunAgain = Boolean(definition.retry || definition.repeats);
    const scope = new Scope(definition, undefined, mayRunAgain ? undefined : mirror, outcome.errors, setting);
    const run = (): Promise<void> => file.unlessCut(withTimeout(definition.timeout, () => scope.run()));
    await withPermissions(definition, run).catch((error) => outcome.errors.push(error));
  }
  await runInOrder(hooks.afterEach.toReversed()).catch(noteHookError);
  if (outcome.errors.length > 0 || mirror.hasFailed) return outcome;
  const leaks = await sanitizers.leaks(definition, before);
  if (leaks.length > 0) outcome.errors.push(new Error(`Leaks detected:\n${leaks.join("\n")}`));
  return outcome;
}

async function withTimeout(timeout: number | undefined, run: () => Promise<void>): Promise<void> {
  if (!timeout || debugging.isOn) return run();
  const error = new Error(`Test did not complete within ${timeout}ms: raise its timeout option`);
  const start = now();
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise((_, reject) => (timer = setTimeout(reject, timeout, error)));
  await Promise.race([run(), expiry]).finally(() => clearTimeout(timer));
  // Code that holds the event loop keeps the timer from firing.
  if (now() - start > timeout) throw error;
}

/** A test or a step, while it runs. */
class Scope {
  readonly parent: Scope | undefined;
  readonly #definition: Definition;
  readonly #mirror: Mirror | undefined;
  /** Takes the errors of steps that have no mirror. */
  readonly #errors: unknown[];
  readonly #setting: TestSetting;
  readonly #runningSteps = new Set<Scope>();
  readonly #context: object;
  #isOver = false;
  #hasFailedStep = false;

  constructor(
    definition: Definition,
    parent: Scope | undefined,
    mirror: Mirror | undefined,
    errors: unknown[],
    setting: TestSetting,
  ) {
    this.parent = parent;
    this.#definition = definition;
    this.#mirror = mirror;
    this.#errors = errors;
    this.#setting = setting;
    this.#context = {
      [Symbol.toStringTag]: "TestContext",
      name: definition.name,
      parent: parent && parent.#context,
      origin: setting.origin,
      step: (first: unknown, second: unknown) => this.#step(first, second),
      assertSnapshot: async (value: unknown, options: SnapshotOptions | string = {}) =>
        setting.snapshots.assert(this.#fullName, value, typeof options === "string" ? { msg: options } : options),
    };
  }

  async run(): Promise<void> {
    const { fn } = this.#definition;
    try {
      this.#refuseOverlap();
      await this.#setting.lifecycle.guard(this.#definition, () => fn(this.#context));
      if (this.#runningSteps.size > 0)
        throw new Error("the test ended before its steps did: write `await t.step(...)`");
    } finally {
      this.#isOver = true;
    }
  }

  get #fullName(): string {
    const names = lineageOf<Scope>(this).map((scope) => scope.#definition.name);
    return names.toReversed().join(" > ");
  }

  #refuseOverlap(): void {
    const lineage = lineageOf<Scope>(this);
    const others = lineage.flatMap((scope) => [...scope.#runningSteps]).filter((step) => !lineage.includes(step));
    const hasSanitizer = (scope: Scope): unknown =>
      scope.#definition.sanitizeOps || scope.#definition.sanitizeResources || scope.#definition.sanitizeExit;
    const clashing = (hasSanitizer(this) ? others : others.filter(hasSanitizer)).filter(() => this.parent);
    if (clashing.length === 0) return;
    const names = clashing.map((step) => step.#fullName).join(", ");
    throw new Error(`this step started while ${names} ran: await each step, or turn off the sanitizers of both`);
  }

  async #step(first: unknown, second: unknown): Promise<boolean> {
    if (this.#isOver)
      throw new Error("Cannot run test step after parent scope has finished execution: await each step");
    const definition = this.#readStep(first, second);
    const mirror = this.#mirror?.plan(definition.name, { place: callerPlace() });
    if (mirror && !mirror.isWanted) return true;
    if (definition.ignore) {
      mirror?.skip().end();
      return false;
    }
    const step = new Scope(definition, this, mirror?.start(), this.#errors, this.#setting);
    let hasFailed = false;
    this.#runningSteps.add(step);
    try {
      await (mirror ? this.#setting.file.runAs(mirror, () => step.run()) : step.run());
    } catch (error) {
      hasFailed = true;
      if (!mirror) this.#errors.push(error);
      else if (mirror.phase === "running") mirror.failBy(error);
    }
    this.#runningSteps.delete(step);
    mirror?.end();
    hasFailed ||= step.#hasFailedStep;
    this.#hasFailedStep ||= hasFailed;
    return !hasFailed;
  }

  #readStep(first: unknown, second: unknown): Definition {
    const given = (typeof first === "object" ? first : stepOf(first, second)) as Definition;
    const inherited = ["sanitizeOps", "sanitizeResources", "sanitizeExit"].map((key) => [
      key,
      given[key] ?? this.#definition[key],
    ]);
    return { ...given, ...Object.fromEntries(inherited) };
  }
}

function stepOf(first: unknown, second: unknown): object {
  if (typeof first === "function" && first.name) return { name: first.name, fn: first };
  if (typeof first === "string" && typeof second === "function") return { name: first, fn: second };
  throw new TypeError("t.step needs a name and a function, a named function, or a definition");
}
