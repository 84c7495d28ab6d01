// The coordinator's side of `--fuzz`: from starting the workers to the report of what they have found.
import { send } from "../../../harness/channel.ts";
import type { Test } from "../../../harness/scheduler/running-test.ts";
import { sendWarning } from "../../../harness/wording/log.ts";
import { builtin, clearInterval, getBuiltinModule, setInterval } from "../../../host/originals.ts";
import type { FuzzOrder, Probed } from "../../../protocol/fuzzing.ts";
import { Crew } from "./crew.ts";
import type { Target } from "./f.ts";
import { DamagedInput, formatInput, parseInput } from "./input-file.ts";
import { Progress } from "./progress.ts";
import { Search } from "./search.ts";
import { type Failure, type Finding, Triage } from "./triage.ts";
import type { Input } from "./values.ts";
import type { Answer } from "./worker-process.ts";

const progressInterval = 3000;

export class Campaign {
  readonly #target: Target;
  readonly #order: FuzzOrder;
  readonly #crew: Crew;
  readonly #progress: Progress;
  readonly #search: Search;
  #wasStopped = false;

  constructor(target: Target, order: FuzzOrder, probed: Probed | undefined) {
    const { test, kinds } = target;
    if (!probed) sendWarning("this binary fuzzes without coverage, and will find little: build it with --fuzz");
    this.#target = target;
    this.#order = order;
    this.#crew = new Crew(test, order.runtimeArgs);
    this.#progress = new Progress(test.name);
    this.#search = new Search({
      crew: this.#crew,
      progress: this.#progress,
      kinds,
      words: probed?.words ?? [],
      budget: test.session.options.fuzztime,
      onInteresting: (input) => this.#keep(input, false),
    });
  }

  async run(seeds: Input[]): Promise<void> {
    const { test } = this.#target;
    test.setTimeLimit(Infinity, "");
    test.session.onInterrupt = this.#stop;
    test.signal.addEventListener("abort", this.#stop);
    test.addCleanup(() => this.#crew.disband());
    const failure = await this.#searchForFailure(seeds);
    const finding = failure && (await this.#investigate(failure));
    const endings = await this.#crew.disband();
    test.session.onInterrupt = undefined;
    if (finding) return this.#report(finding);
    // Ctrl-C may have come in the middle of an input, which is no fault of that input's.
    const unclean = endings.find((ending) => ending.failure && !(ending.hasTimedOut && this.#wasStopped));
    if (unclean) relay(unclean, test, "a worker failed as it ended");
  }

  readonly #stop = (): void => {
    this.#wasStopped = true;
    this.#search.stop();
    void this.#crew.disband();
  };

  async #searchForFailure(seeds: Input[]): Promise<Failure | undefined> {
    const length = this.#order.workers ?? builtin("os").availableParallelism();
    const workers = Array.from({ length }, () => this.#crew.start(true));
    const cached = this.#order.corpus.filter((text) => this.#fits(text));
    const ticker = setInterval(() => this.#progress.sayCounts(), progressInterval);
    try {
      return await this.#search.run(workers, seeds.map(formatInput), cached);
    } finally {
      clearInterval(ticker);
      for (const worker of workers) void this.#crew.dismiss(worker);
      this.#progress.sayCounts();
    }
  }

  /** The test's arguments may have changed since an input was cached. */
  #fits(text: string): boolean {
    try {
      parseInput(text, this.#target.kinds);
      return true;
    } catch (error) {
      if (error instanceof DamagedInput) return false;
      throw error;
    }
  }

  async #investigate(failure: Failure): Promise<Finding> {
    const { test, kinds } = this.#target;
    const budget = test.session.options.fuzzminimizetime;
    const triage = new Triage(this.#crew, kinds);
    const finding = await triage.identify(failure);
    if (!finding.isConfirmed || budget.milliseconds === 0 || budget.executions === 0) return finding;
    this.#progress.say(`fuzz: minimizing ${finding.input!.length}-byte failing input file`);
    const ticker = setInterval(() => this.#progress.sayWithTime("minimizing"), progressInterval);
    return triage.minimise(finding, budget).finally(() => clearInterval(ticker));
  }

  /** As the subtest that the input will be from now on, so that its `rerun` line runs that. */
  async #report({ input, answer, isConfirmed }: Finding): Promise<void> {
    const { test } = this.#target;
    if (input === undefined) return relay(answer, test, "a worker failed, and no single input makes that happen again");
    const remark = "it did not fail again in a new process: it may depend on earlier inputs, on time or on chance";
    const body = (subtest: Test): void => {
      relay(answer, subtest, isConfirmed ? undefined : remark);
      this.#keep(input, true);
    };
    // A run that is being stopped starts no subtest.
    if (test.signal.aborted) body(test);
    else await test.runSubtest({ name: nameOf(input), body });
  }

  #keep(Text: string, IsFinding: boolean): void {
    send({ Action: "input", Test: this.#target.test.name, Name: nameOf(Text), Text, IsFinding });
  }
}

/** Fails a test with what a worker has said. */
function relay({ output, death }: Answer, test: Test, remark: string | undefined): void {
  for (const message of output) send({ ...message, Test: test.name });
  for (const text of [death, remark]) if (text !== undefined) test.failWith(text);
  test.fail();
}

/** As Go names it. */
function nameOf(input: string): string {
  const { createHash } = getBuiltinModule("node:crypto") as typeof import("node:crypto");
  return createHash("sha256").update(input).digest("hex").slice(0, 16);
}
