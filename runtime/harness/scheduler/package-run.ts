// The package scope: importing the test files, then TestMain around the tests.
import type { Suite } from "../../dialects/go/dialect.ts";
import { formatDuration } from "../../protocol/duration.ts";
import type { Event } from "../../protocol/events.ts";
import type { Progress } from "../../protocol/messages.ts";
import { send } from "../channel.ts";
import { sendWarning } from "../wording/log.ts";
import { describeThrown } from "../wording/thrown.ts";
import { describeValue } from "../wording/value.ts";
import type { Limit } from "./limit.ts";
import { runAs, Unwind } from "./owner.ts";
import { makePlan, type Plan } from "./plan.ts";
import { runPlan } from "./run-plan.ts";
import type { Session } from "./session.ts";
import { callBounded, neverSettles, nextTurn, type Outcome } from "./waiting.ts";

export class PackageRun {
  stage: "import" | "TestMain" | "tests" | "done" = "import";
  /** What to add to the package's verdict. */
  readonly fields: Partial<Event> = {};
  /** The exit code that TestMain asked for. */
  requestedCode = 0;
  readonly #session: Session;
  readonly #progress: Progress | undefined;
  #limit: Limit | undefined;
  #testsRunning: Promise<number> | undefined;
  #calledRun = false;

  constructor(session: Session, progress: Progress | undefined) {
    this.#session = session;
    this.#progress = progress;
  }

  async run(load: () => Promise<Suite>): Promise<void> {
    const session = this.#session;
    const loaded = await this.#call("importing the test files", load);
    if (loaded.ended === "returned") await nextTurn();
    if (loaded.ended === "returned" && !session.failed && !session.stopReason)
      await this.#runSuite(loaded.value as Suite);
    this.stage = "done";
  }

  /** Notes that TestMain is over, whether it returned or exits the process. */
  endTestMain(code: unknown): void {
    if (Number.isInteger(code)) this.requestedCode = code as number;
    else if (code !== undefined)
      this.#session.failPackage(`TestMain returned ${describeValue(code)}: return an exit code, or nothing`);
    if (!this.#calledRun && !this.#session.stopReason) sendWarning("TestMain did not call m.run(), so no tests ran");
    if (this.requestedCode !== 0 && !this.#session.failed) {
      this.#session.failPackage(`TestMain ended with exit code ${this.requestedCode}`);
    }
  }

  async #runSuite({ cases, testMain }: Suite): Promise<void> {
    const { options } = this.#session;
    if (options.list) {
      this.fields.Listed = true;
      for (const { name } of cases)
        if (options.list.test(name)) send({ Action: "output", Output: `${name}\n`, Role: "result" });
      return;
    }
    const plan = makePlan(cases, this.#session);
    const names = [...plan.tests, ...plan.benchmarks].map(({ name }) => name);
    if (plan.otherShards > 0) this.fields.OtherShards = plan.otherShards;
    if (options.shard && names.length === 0) return;
    send({ Action: "plan", Tests: names });
    if (options.shuffle !== undefined && !this.#progress) {
      send({ Action: "output", Output: `-test.shuffle ${options.shuffle}\n`, Role: "notice" });
    }
    if (!testMain) return void (await this.#runTests(plan));
    this.stage = "TestMain";
    const outcome = await this.#call("TestMain", () => testMain({ run: () => this.#runTests(plan) }));
    if (this.#testsRunning) {
      this.#session.failPackage("TestMain ended while its tests were running: write `await m.run()`");
      await this.#testsRunning;
    }
    if (outcome.ended === "returned") this.endTestMain(outcome.value);
  }

  #runTests(plan: Plan): Promise<number> {
    this.#calledRun = true;
    return (this.#testsRunning ??= runAs(undefined, async () => {
      this.stage = "tests";
      this.#limit?.stop();
      await runPlan(plan, this.#session, this.#progress);
      await nextTurn();
      for (const text of this.#session.lateFailures.splice(0)) this.#session.failPackage(text);
      this.stage = "TestMain";
      this.#testsRunning = undefined;
      this.#limit?.start();
      return this.#session.failed ? 1 : 0;
    }));
  }

  /** Calls package-scope code. It has no limit of its own until the run is stopped, and then has the grace period. */
  async #call(subject: string, fn: () => unknown): Promise<Outcome> {
    const session = this.#session;
    const { grace } = session.options;
    const shorten = (): void => this.#limit?.shortenTo(grace, `the grace period of ${formatDuration(grace)}`);
    session.onStop.add(shorten);
    const outcome = await callBounded(fn, Infinity, subject, (limit) => (this.#limit = limit));
    session.onStop.delete(shorten);
    this.#limit = undefined;
    if (outcome.ended === "threw" && !Unwind.is(outcome.error))
      session.failPackage(`${subject} failed:`, describeThrown(outcome.error));
    else if (outcome.ended === "threw" && !session.failed)
      session.failPackage(`${subject} was ended by ${(outcome.error as Unwind).message}`);
    else if (outcome.ended === "stuck") session.failPackage(`${subject} ${neverSettles}`);
    else if (outcome.ended === "timeout")
      session.failPackage(`${subject} did not end within the grace period of ${formatDuration(grace)}`);
    return outcome;
  }
}
