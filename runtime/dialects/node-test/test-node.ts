// A test, a suite or the file itself, with Node's order of hooks.
import { describeFailure } from "../../harness/parts/failure.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import type { Mirror } from "../../harness/parts/mirror.ts";
import { lineageOf } from "../../harness/scheduler/running-test.ts";
import { Slots } from "../../harness/scheduler/slots.ts";
import { callerPlace } from "../../harness/wording/stack.ts";
import { deferred } from "../../host/deferred.ts";
import { builtin, Error, getBuiltinModule, newAbortController, process, Promise } from "../../host/originals.ts";
import { runtimeName } from "../../host/platform.ts";
import type { NodeTestConfig } from "../../protocol/runners.ts";
import type { Assertions } from "./assertions.ts";
import { type Body, callBody, checkOptions, type Options, readArguments, Timeout, within } from "./calls.ts";
import { type Subject, suiteContext, TestContext } from "./context.ts";

export const hookNames = ["before", "after", "beforeEach", "afterEach"] as const;
export type HookName = (typeof hookNames)[number];
type Hook = (context: object) => Promise<void>;

export interface Shared {
  file: FileRun;
  filePath: string;
  assertions: Assertions;
  config: NodeTestConfig;
}

/** Whose code is running, and what a test that it declares belongs to. */
interface Running {
  holder: TestNode;
  context: object;
  takeStray(error: unknown, label: string): void;
}

const running = new (builtin("async_hooks").AsyncLocalStorage)<Running>();
export const currentNode = (): Running | undefined => running.getStore();

/** Before Node 24, a test cancels the subtests that it has not awaited. */
const waitsForSubtests = runtimeName !== "node" || Number.parseInt(process.versions.node) >= 24;

/** Node checks a plan so many microtasks after a test's function has ended, and suites have come to rely on it. */
const turnsAfterBody = 3;

export class TestNode implements Subject, Running {
  readonly parent: TestNode | undefined;
  readonly name: string;
  readonly mirror: Mirror;
  /** What its function and its hooks are given. */
  readonly context: object;
  readonly holder = this;
  readonly options: Options;
  readonly firstChild = deferred();
  error: { thrown: unknown } | undefined;
  passed = false;
  runsOnly = false;
  readonly #shared: Shared;
  readonly #testContext: TestContext;
  readonly #fn: Body;
  readonly #isSuite: boolean;
  readonly #abort = newAbortController();
  readonly #interrupted = deferred();
  readonly #hooks: Record<HookName, Hook[]> = { before: [], after: [], beforeEach: [], afterEach: [] };
  readonly #children: TestNode[] = [];
  readonly #unfinished = new Set<Promise<void>>();
  readonly #slots: Slots;
  #built: Promise<void> | undefined;
  /** Whether a test or a suite anywhere inside it has the option `only`. */
  #holdsOnly = false;
  #phase: "waiting" | "running" | "ended" = "waiting";

  private constructor(
    shared: Shared,
    parent: TestNode | undefined,
    name: string,
    options: Options,
    fn: Body,
    isSuite: boolean,
  ) {
    this.#shared = shared;
    this.parent = parent;
    this.name = name;
    const { timeout, concurrency, todo, expectFailure, tags } = parent?.options ?? {};
    this.options = { ...options };
    this.options.timeout ??= shared.config.timeout ?? timeout;
    this.options.concurrency ??= concurrency;
    this.options.todo ||= todo;
    this.options.expectFailure ||= expectFailure;
    if (tags) this.options.tags = [...tags, ...(options.tags ?? [])];
    this.#fn = options.skip ? () => {} : fn;
    this.#isSuite = isSuite;
    this.#slots = new Slots(this.options.concurrency === true ? Infinity : Number(this.options.concurrency) || 1);
    // The slots are for its children alone.
    this.#slots.release();
    this.mirror = parent?.mirror.plan(name, { isGroup: isSuite, place: callerPlace() }) ?? shared.file.root;
    this.#testContext = new TestContext(this, shared.filePath, shared.assertions);
    this.context = isSuite ? suiteContext(this.#testContext) : this.#testContext;
  }

  static root(shared: Shared): TestNode {
    const root = new TestNode(shared, undefined, "<root>", {}, () => {}, false);
    root.#phase = "running";
    root.runsOnly = Boolean(shared.config.only);
    return root;
  }

  get hasChildren(): boolean {
    return this.#children.length > 0;
  }

  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  get fullName(): string {
    const names = lineageOf<TestNode>(this).map(({ name }) => name);
    return names.toReversed().slice(1).join(" > ");
  }

  /** Settles when the new test has ended, but at once in a suite, which starts its tests later. */
  add(args: unknown[], isSuite: boolean, overrides: Options = {}): Promise<void> {
    const { name, options, fn } = readArguments(args);
    checkOptions(options);
    if (this.#phase === "ended" || (this.#isSuite && this.#phase === "running")) {
      const late = this.#shared.file.root.plan(name);
      late.failWith("test could not be started because its parent finished");
      late.end();
      return Promise.resolve();
    }
    const child = new TestNode(this.#shared, this, name, { ...options, ...overrides }, fn, isSuite);
    this.#children.push(child);
    if (child.options.only) for (const node of lineageOf<TestNode>(this)) node.#holdsOnly = true;
    this.firstChild.resolve();
    if (isSuite) child.#built = child.#build();
    return this.#isSuite ? Promise.resolve() : this.#enqueue(child);
  }

  addHook(name: HookName, fn: unknown, options: Options = {}): void {
    checkOptions({ timeout: options.timeout });
    const timeout = options.timeout ?? this.#shared.config.timeout;
    const call: Hook = (context) => {
      const failFile = (error: unknown, label: string): void =>
        this.#shared.file.root.failBy(error, `${label} in a ${name} hook`);
      const run = async (): Promise<unknown> =>
        running.run({ holder: this, context, takeStray: failFile }, () => callBody(fn as Body, context));
      this.#shared.file.current.allow(timeout);
      return within(timeout, options.signal, run);
    };
    let once: Promise<void> | undefined;
    const hook: Hook = name.endsWith("Each") ? call : (context) => (once ??= call(context));
    this.#hooks[name].push(hook);
    if (name === "before" && this.#phase === "running")
      hook(this.context).catch((error) => this.#fail(error, "a before hook failed"));
  }

  takeStray(error: unknown, label: string): void {
    if (!this.parent) return this.mirror.failBy(error, label);
    if (this.#phase === "ended")
      return this.#shared.file.root.failBy(error, `${label} after ${this.fullName} had ended`);
    this.#fail(error, label);
    this.#interrupt();
  }

  /** For the root: waits for its tests, and runs its last hooks. */
  async finish(): Promise<void> {
    await this.childrenEnded();
    await this.#runAfterHooks();
  }

  #runAfterHooks(): Promise<void> {
    return this.#runHooks(this.#hooks.after, this.context).catch((error) => this.#fail(error, "an after hook failed"));
  }

  async #build(): Promise<void> {
    try {
      await running.run(this, () => this.#fn.call(this.context, this.context));
    } catch (error) {
      this.error = { thrown: error };
    }
  }

  #enqueue(child: TestNode): Promise<void> {
    const run = async (): Promise<void> => {
      // The file's first test waits until the code that declared it is done.
      if (!this.parent && this.#unfinished.size === 0 && this.#children.length === 1) await this.#firstTurn();
      else if (this.#unfinished.size > 0 || !this.parent) await undefined;
      await child.#run();
    };
    const isFree = this.#unfinished.size === 0 && this.parent !== undefined;
    const started = isFree ? Promise.all([this.#slots.acquire(), run()]) : this.#slots.acquire().then(run);
    const ended = started.then(() => {
      this.#slots.release();
      this.#unfinished.delete(ended);
      // More tests and hooks may come, but only these hooks can let the process end.
      if (!this.parent && this.#unfinished.size === 0) void this.#runAfterHooks();
    });
    this.#unfinished.add(ended);
    return ended;
  }

  async #firstTurn(): Promise<void> {
    await undefined;
    await Promise.all(this.#children.map((child) => child.#built));
  }

  async childrenEnded(): Promise<void> {
    while (this.#unfinished.size > 0) await Promise.all(this.#unfinished);
  }

  get #isChosen(): boolean {
    const parent = this.parent!;
    const needsOnly = parent.runsOnly || parent.#holdsOnly;
    const hasOnly = Boolean(this.options.only) || this.#holdsOnly;
    return this.mirror.isWanted && (!this.#shared.config.only || !needsOnly || hasOnly);
  }

  async #run(): Promise<void> {
    if (this.#built) await this.#built;
    if (this.#phase !== "waiting" || !this.#isChosen) return;
    const { file } = this.#shared;
    const { signal, timeout } = this.options;
    this.#phase = "running";
    this.mirror.start().allow(timeout);
    const interrupt = (): void => this.takeStray(signal!.reason, "aborted");
    signal?.addEventListener("abort", interrupt);
    if (signal?.aborted) interrupt();
    await file.runAs(this.mirror, () => (this.#isSuite ? this.#runSuite() : this.#runTest()));
    signal?.removeEventListener("abort", interrupt);
    this.#end();
  }

  async #runSuite(): Promise<void> {
    const parent = this.parent!;
    const { error } = this;
    this.error = undefined;
    try {
      await this.#runHooks(parent.#hooks.before, parent.context);
      await this.#runHooks(this.#hooks.before, this.context);
      if (error) throw error.thrown;
      await this.#whileAllowed(() => Promise.all(this.#children.map((child) => this.#enqueue(child))));
    } catch (thrown) {
      this.#fail(thrown);
    }
    await this.#runAfterHooks();
  }

  async #runTest(): Promise<void> {
    const parent = this.parent!;
    const above = this.options.skip ? [] : lineageOf(parent);
    const beforeEach = above.toReversed().flatMap((node) => node.#hooks.beforeEach);
    try {
      if (this.options.plan) this.#testContext.plan(this.options.plan);
      if (parent.#hooks.before.length > 0) await this.#runHooks(parent.#hooks.before, parent.context);
      if (beforeEach.length > 0) await this.#runHooks(beforeEach, this.context);
      await this.#whileAllowed(async () => {
        await running.run(this, () => callBody(this.#fn, this.context));
        for (let turn = 0; turn < turnsAfterBody; turn++) await undefined;
        if (waitsForSubtests && this.hasChildren) {
          await this.childrenEnded();
          for (let turn = 0; turn < turnsAfterBody; turn++) await undefined;
        }
        await TestContext.checkPlan(this.#testContext);
      });
      if (this.options.expectFailure && !this.error) this.mirror.failWith("the test was expected to fail, and passed");
      this.passed = !this.error;
    } catch (thrown) {
      this.#fail(thrown);
    }
    const afterEach = above.flatMap((node) => node.#hooks.afterEach);
    await this.#runHooks(afterEach, this.context).catch((thrown) => this.#fail(thrown, "an afterEach hook failed"));
    await this.#runAfterHooks();
  }

  /** Waits for the code until it times out or is interrupted. */
  async #whileAllowed(run: () => Promise<unknown>): Promise<void> {
    if (this.signal.aborted) return;
    try {
      const bounded = within(this.options.timeout, undefined, run);
      await this.#shared.file.unlessCut(Promise.race([bounded, this.#interrupted.promise]));
    } catch (error) {
      if (error instanceof Timeout || this.#shared.file.isCut) this.#interrupt();
      throw error;
    }
  }

  async #runHooks(hooks: Hook[], context: object): Promise<void> {
    for (const hook of hooks) await hook(context);
  }

  #interrupt(): void {
    this.#interrupted.resolve();
    this.#abort.abort();
  }

  /** As in Node, only the first error counts. */
  #fail(thrown: unknown, label?: string): void {
    if (this.error) return;
    this.error = { thrown };
    this.passed = false;
    const { todo, expectFailure } = this.options;
    if (todo) this.mirror.log(describeFailure(thrown, label));
    else if (!expectFailure || !isExpected(thrown, expectFailure)) this.mirror.failBy(thrown, label);
  }

  #end(): void {
    if (this.#phase === "ended") return;
    this.#phase = "ended";
    for (const child of this.#children) child.#cancel();
    this.#interrupt();
    TestContext.resetMocks(this.#testContext);
    const { skip, todo } = this.options;
    const reason = skip || todo;
    if (reason) this.mirror.skip(typeof reason === "string" ? reason : undefined);
    this.mirror.end();
  }

  #cancel(): void {
    const isLeftOut = this.#phase === "waiting" && !this.#isChosen;
    if (this.#phase === "ended" || isLeftOut) return;
    this.#fail(new Error("test did not finish before its parent and was cancelled"));
    this.#end();
  }
}

function isExpected(thrown: unknown, expectation: unknown): boolean {
  if (typeof expectation === "string" || expectation === true) return true;
  const isLabelled = typeof expectation === "object" && ("match" in expectation! || "label" in expectation!);
  const match = isLabelled ? (expectation as { match?: unknown }).match : expectation;
  try {
    const rethrow = (): never => {
      throw thrown;
    };
    (getBuiltinModule("node:assert") as typeof import("node:assert")).throws(rethrow, match as RegExp);
    return true;
  } catch {
    return false;
  }
}
