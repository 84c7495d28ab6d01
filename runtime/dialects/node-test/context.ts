// The `t` of node:test.
import type { Mirror } from "../../harness/parts/mirror.ts";
import { deferred } from "../../host/deferred.ts";
import { clearTimeout, Error, process, Promise, setTimeout } from "../../host/originals.ts";
import type { Assertions } from "./assertions.ts";
import type { Options } from "./calls.ts";
import { newTracker, type Tracker } from "./mocks.ts";

/** What a context asks of its test. */
export interface Subject {
  readonly name: string;
  readonly fullName: string;
  readonly signal: AbortSignal;
  readonly mirror: Mirror;
  readonly options: Options;
  readonly error: { thrown: unknown } | undefined;
  readonly passed: boolean;
  runsOnly: boolean;
  add(args: unknown[], isSuite: boolean): Promise<void>;
  addHook(name: "before" | "after" | "beforeEach" | "afterEach", fn: unknown, options?: Options): void;
}

class Plan {
  readonly #expected: number;
  readonly #wait: boolean | number;
  readonly #met = deferred();
  #actual = 0;

  constructor(expected: number, wait: boolean | number) {
    this.#expected = expected;
    this.#wait = wait;
  }

  count(): void {
    if (++this.#actual === this.#expected) this.#met.resolve();
  }

  async check(): Promise<void> {
    const wait = this.#wait;
    if (wait !== false && this.#actual < this.#expected) {
      const timer = wait === true ? undefined : setTimeout(this.#met.resolve, wait);
      await this.#met.promise;
      clearTimeout(timer);
    }
    if (this.#actual !== this.#expected)
      throw new Error(`plan expected ${this.#expected} assertions but received ${this.#actual}`);
  }
}

export class TestContext {
  readonly filePath: string;
  readonly attempt = 0;
  readonly #test: Subject;
  readonly #assertions: Assertions;
  #plan: Plan | undefined;
  #assert: object | undefined;
  #mock: Tracker | undefined;

  constructor(test: Subject, filePath: string, assertions: Assertions) {
    this.#test = test;
    this.filePath = filePath;
    this.#assertions = assertions;
  }

  static checkPlan(context: TestContext): Promise<void> | undefined {
    return context.#plan?.check();
  }

  static resetMocks(context: TestContext): void {
    context.#mock?.reset();
  }

  get name(): string {
    return this.#test.name;
  }

  get fullName(): string {
    return this.#test.fullName;
  }

  get signal(): AbortSignal {
    return this.#test.signal;
  }

  get passed(): boolean {
    return this.#test.passed;
  }

  get tags(): string[] {
    return [...new Set(this.#test.options.tags?.map((tag) => tag.toLowerCase()))];
  }

  get workerId(): number | undefined {
    return Number(process.env.NODE_TEST_WORKER_ID) || undefined;
  }

  get error(): Error | null {
    const { error } = this.#test;
    return error ? new Error((error.thrown as Error | undefined)?.message, { cause: error.thrown }) : null;
  }

  get assert(): object {
    // As in Node, only a plan that was made before the first look counts.
    const plan = this.#plan;
    return (this.#assert ??= this.#assertions.boundTo(this, () => plan?.count()));
  }

  get mock(): Tracker {
    return (this.#mock ??= newTracker());
  }

  diagnostic(message: unknown): void {
    this.#test.mirror.log(String(message));
  }

  log(message: unknown): void {
    this.diagnostic(message);
  }

  plan(count: number, { wait = false }: { wait?: boolean | number } = {}): void {
    if (this.#plan) throw new Error("cannot set plan more than once");
    if (!Number.isInteger(count) || count < 0) throw new TypeError("t.plan needs a whole number of assertions");
    this.#plan = new Plan(count, wait);
  }

  runOnly(value: unknown): void {
    this.#test.runsOnly = Boolean(value);
  }

  skip(message?: string): void {
    this.#test.options.skip = message || true;
  }

  todo(message?: string): void {
    this.#test.options.todo = message || true;
  }

  test(...args: unknown[]): Promise<void> {
    this.#plan?.count();
    return this.#test.add(args, false);
  }

  before(fn: unknown, options?: Options): void {
    this.#test.addHook("before", fn, options);
  }

  after(fn: unknown, options?: Options): void {
    this.#test.addHook("after", fn, options);
  }

  beforeEach(fn: unknown, options?: Options): void {
    this.#test.addHook("beforeEach", fn, options);
  }

  afterEach(fn: unknown, options?: Options): void {
    this.#test.addHook("afterEach", fn, options);
  }

  waitFor(condition: () => unknown, { interval = 50, timeout = 1000 } = {}): Promise<unknown> {
    let cause: unknown;
    let poller: NodeJS.Timeout | undefined;
    let deadline: NodeJS.Timeout | undefined;
    return new Promise((resolve, reject) => {
      const poll = async (): Promise<void> => {
        try {
          resolve(await condition());
        } catch (error) {
          cause = error;
          if (deadline) poller = setTimeout(poll, interval);
        }
      };
      deadline = setTimeout(() => reject(new Error("waitFor() timed out", { cause })), timeout);
      void poll();
    }).finally(() => {
      clearTimeout(poller);
      clearTimeout(deadline);
      deadline = undefined;
    });
  }
}

/** A suite can neither plan, assert, mock nor skip. */
export function suiteContext(context: TestContext): object {
  const { name, fullName, filePath, signal, attempt } = context;
  const log = (message: unknown): void => context.log(message);
  return {
    name,
    fullName,
    filePath,
    signal,
    attempt,
    get passed() {
      return context.passed;
    },
    diagnostic: log,
    log,
  };
}
