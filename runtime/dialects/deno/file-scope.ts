import type { Case } from "../../harness/dialect.ts";
import { checkMayHaveSubtest } from "../../harness/scheduler/misuse.ts";
import { runAs } from "../../harness/scheduler/owner.ts";
import type { Test } from "../../harness/scheduler/running-test.ts";
import type { Session } from "../../harness/scheduler/session.ts";
import { callBounded, neverSettles } from "../../harness/scheduler/waiting.ts";
import { describeThrown } from "../../harness/wording/thrown.ts";
import { Error, pathToFileURL } from "../../host/originals.ts";
import { locate } from "../../loader/layout.ts";
import type { Place } from "../../loader/positions.ts";
import { formatDuration } from "../../protocol/duration.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import { type Definition, type Hook, type Hooks, readDefinition, runInOrder } from "./definitions.ts";
import { unhonouredOptions, warnOfUnhonoured } from "./unhonoured.ts";

/** One file's tests, and the hooks that run around them. A step is a subtest. */
export class FileScope {
  readonly #session: Session;
  readonly #module: ModuleImage;
  readonly #tests: { definition: Definition; place: Place | undefined }[] = [];
  readonly #hooks: Hooks = { beforeAll: [], beforeEach: [], afterEach: [], afterAll: [] };
  /** The outcome of `beforeAll`, from the file's first test until its `afterAll`. */
  #setUp: Promise<void> | undefined;

  constructor(session: Session, module: ModuleImage) {
    this.#session = session;
    this.#module = module;
  }

  addTest(definition: Definition, place: Place | undefined): void {
    this.#tests.push({ definition, place });
  }

  addHook(name: keyof Hooks, hook: Hook): void {
    this.#hooks[name].push(hook);
  }

  cases(): Case[] {
    const focused = this.#tests.filter(({ definition }) => definition.only);
    const afterLast = (): Promise<void> => this.#tearDown();
    return (focused.length > 0 ? focused : this.#tests).map(({ definition, place }) => ({
      name: definition.name,
      place,
      retries: definition.retry,
      repeats: definition.repeats,
      afterLast,
      body: (test) => this.#runTest(test, definition),
    }));
  }

  async #runTest(test: Test, definition: Definition): Promise<void> {
    if (definition.ignore) return test.skip();
    const { beforeAll, beforeEach, afterEach } = this.#hooks;
    this.#setUp ??= runAs(undefined, () => runInOrder(beforeAll));
    await this.#setUp;
    test.addCleanup(() => runInOrder(afterEach.toReversed()));
    await runInOrder(beforeEach);
    if (definition.timeout) test.setTimeLimit(definition.timeout, "the test's timeout option");
    await this.#runBody(test, definition, undefined);
  }

  async #runBody(test: Test, definition: Definition, parent: object | undefined): Promise<void> {
    for (const option of unhonouredOptions(definition)) warnOfUnhonoured(`the "${option}" option`, test.place);
    let unfinishedSteps = 0;
    const context = {
      name: definition.name,
      origin: pathToFileURL(locate(this.#module.path)).href,
      parent,
      step: async (...args: unknown[]): Promise<boolean> => {
        const step = readDefinition(args);
        checkMayHaveSubtest(test);
        unfinishedSteps++;
        const body = (subtest: Test): unknown => (step.ignore ? subtest.skip() : this.#runBody(subtest, step, context));
        const passed = await test.runSubtest({ name: step.name, body, runsAtOnce: true });
        unfinishedSteps--;
        return passed && !step.ignore;
      },
      assertSnapshot: (): never => {
        throw new Error("t.assertSnapshot is not supported by tsgo: run this test with --compat");
      },
    };
    const { fn } = definition;
    await fn(context);
    if (unfinishedSteps > 0) test.failWith("the test ended before its steps did: write `await t.step(...)`");
  }

  async #tearDown(): Promise<void> {
    if (!this.#setUp) return;
    this.#setUp = undefined;
    const session = this.#session;
    const limit = session.stopReason ? session.options.grace : session.options.testTimeout;
    const label = `a hook's limit of ${formatDuration(limit)}`;
    const outcome = await callBounded(() => runInOrder(this.#hooks.afterAll.toReversed()), limit, label);
    const subject = `${this.#module.path}: an afterAll hook`;
    if (outcome.ended === "threw") session.failPackage(`${subject} failed:`, describeThrown(outcome.error));
    if (outcome.ended === "stuck") session.failPackage(`${subject} ${neverSettles}`);
    if (outcome.ended === "timeout") session.failPackage(`${subject} timed out after ${formatDuration(limit)}`);
  }
}
