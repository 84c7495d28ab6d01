// `Deno.test` on top of our scheduler: a registration becomes a top-level test, and a step a subtest.
import { runAs } from "../../harness/scheduler/owner.ts";
import type { Session } from "../../harness/scheduler/session.ts";
import type { Test } from "../../harness/scheduler/test-run.ts";
import { callBounded, neverSettles } from "../../harness/scheduler/waiting.ts";
import { placeText, sendWarning } from "../../harness/wording/log.ts";
import { callerPlace, type Place } from "../../harness/wording/stack.ts";
import { describeThrown } from "../../harness/wording/thrown.ts";
import { Error, pathToFileURL } from "../../host/originals.ts";
import { deno, runtimeName } from "../../host/platform.ts";
import { standIns } from "../../loader/evaluate.ts";
import { locate } from "../../loader/layout.ts";
import { formatDuration } from "../../protocol/duration.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import type { Case } from "../go/dialect.ts";
import { checkSubtest } from "../go/t.ts";
import { type Definition, expandCases, readDefinition, unhonouredOptions } from "./definitions.ts";

const hookNames = ["beforeAll", "beforeEach", "afterEach", "afterAll"] as const;
type Hook = () => unknown;

interface FileScope extends Record<(typeof hookNames)[number], Hook[]> {
  module: ModuleImage;
  tests: { definition: Definition; place?: Place }[];
  /** The outcome of `beforeAll`, from the file's first test until its `afterAll`. */
  setUp?: Promise<void>;
}

export class DenoAdapter {
  readonly #session: Session;
  readonly #warned = new Set<string>();
  #file: FileScope | undefined;

  constructor(session: Session) {
    this.#session = session;
    const test = Object.assign(this.#registrar({}), {
      ignore: this.#registrar({ ignore: true }),
      only: this.#registrar({ only: true }),
      sanitizer: (options: object) => {
        if (Object.values(options).includes(true)) this.#warn("Deno.test.sanitizer", callerPlace());
      },
      ...Object.fromEntries(hookNames.map((name) => [name, (hook: Hook) => void this.#loadingFile()[name].push(hook)])),
    });
    if (deno) deno.test = test;
    else standIns.Deno = denoStandIn(test);
  }

  beginFile(module: ModuleImage): void {
    this.#file = { module, tests: [], beforeAll: [], beforeEach: [], afterEach: [], afterAll: [] };
  }

  /** The tests that were registered while the file loaded. */
  endFile(): Case[] {
    const file = this.#loadingFile();
    this.#file = undefined;
    const focused = file.tests.filter(({ definition }) => definition.only);
    const afterLast = (): Promise<void> => this.#tearDown(file);
    return (focused.length > 0 ? focused : file.tests).map(({ definition, place }) => ({
      kind: "test",
      name: definition.name,
      place,
      retries: definition.retry,
      repeats: definition.repeats,
      afterLast,
      body: (test) => this.#runTest(test, definition, file),
    }));
  }

  /** Fails the package if a file has focused a test, wherever that test runs. */
  #refuseFocus(place: Place | undefined): void {
    this.#session.lateFailures.push(
      `${place ? `${placeText(place)}: ` : ""}the "only" option was used, which fails the run: remove it`,
    );
  }

  #registrar(overrides: Partial<Definition>): (...args: unknown[]) => void {
    const add = (given: Definition): void => {
      const definition = { ...given, ...overrides };
      const place = callerPlace();
      this.#loadingFile().tests.push({ definition, place });
      if (definition.only) this.#refuseFocus(place);
    };
    const each =
      (cases: unknown[]) =>
      (...args: unknown[]): void =>
        expandCases(cases, args).forEach(add);
    return Object.assign((...args: unknown[]) => add(readDefinition(args)), { each });
  }

  #loadingFile(): FileScope {
    if (this.#file) return this.#file;
    throw new Error(
      "Nested Deno.test() calls are not supported: register tests while the file loads, and use t.step() inside one",
    );
  }

  async #runTest(test: Test, definition: Definition, file: FileScope): Promise<void> {
    if (definition.ignore) return void (test.skipped = true);
    await (file.setUp ??= runAs(undefined, () => runInOrder(file.beforeAll)));
    test.addCleanup(() => runInOrder(file.afterEach.toReversed()));
    await runInOrder(file.beforeEach);
    if (definition.timeout) test.setTimeLimit(definition.timeout, "the test's timeout option");
    await this.#runBody(test, definition, file, undefined);
  }

  async #runBody(test: Test, definition: Definition, file: FileScope, parent: object | undefined): Promise<void> {
    for (const option of unhonouredOptions(definition)) this.#warn(`the "${option}" option`, test.spec.place);
    let unfinishedSteps = 0;
    const context = {
      name: definition.name,
      origin: pathToFileURL(locate(file.module.path)).href,
      parent,
      step: async (...args: unknown[]): Promise<boolean> => {
        const step = readDefinition(args);
        checkSubtest(test, () => {});
        unfinishedSteps++;
        const body = (subtest: Test): unknown =>
          step.ignore ? (subtest.skipped = true) : this.#runBody(subtest, step, file, context);
        const passed = await test.runSubtest(step.name, { body, runsAtOnce: true });
        unfinishedSteps--;
        return passed && !step.ignore;
      },
      assertSnapshot: (): never => {
        throw new Error("t.assertSnapshot is not supported by tsgo: run this test with `deno test`");
      },
    };
    const { fn } = definition;
    await fn(context);
    if (unfinishedSteps > 0) test.failWith("the test ended before its steps did: write `await t.step(...)`");
  }

  async #tearDown(file: FileScope): Promise<void> {
    if (!file.setUp) return;
    file.setUp = undefined;
    const { options, stopReason } = this.#session;
    const limit = stopReason ? options.grace : options.testTimeout;
    const subject = `${file.module.path}: an afterAll hook`;
    const outcome = await callBounded(
      () => runInOrder(file.afterAll.toReversed()),
      limit,
      `a hook's limit of ${formatDuration(limit)}`,
    );
    if (outcome.ended === "threw") this.#session.failPackage(`${subject} failed:`, describeThrown(outcome.error));
    if (outcome.ended === "stuck") this.#session.failPackage(`${subject} ${neverSettles}`);
    if (outcome.ended === "timeout") this.#session.failPackage(`${subject} timed out after ${formatDuration(limit)}`);
  }

  #warn(feature: string, place: Place | undefined): void {
    const key = `${place?.module.path} ${feature}`;
    if (this.#warned.has(key)) return;
    this.#warned.add(key);
    sendWarning(
      `${place ? `${place.module.path}:${place.line}: ` : ""}tsgo does not honour ${feature}; \`deno test\` does`,
    );
  }
}

async function runInOrder(hooks: Hook[]): Promise<void> {
  for (const hook of hooks) await hook();
}

function denoStandIn(test: object): object {
  return new Proxy({ test } as Record<string | symbol, unknown>, {
    get(target, key) {
      if (key in target || typeof key === "symbol" || key === "then") return target[key];
      throw new Error(`Deno.${key} is not available on ${runtimeName}: run this test with --runtime deno`);
    },
  });
}
