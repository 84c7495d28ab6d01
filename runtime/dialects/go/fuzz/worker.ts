// A worker's side of fuzzing: it runs what its coordinator asks for, until that closes its stdin.
import { hasFailed } from "../../../harness/scheduler/test-state.ts";
import { nextTurn } from "../../../harness/scheduler/waiting.ts";
import { readLine, writeAll } from "../../../host/descriptors.ts";
import { now, parseJson, Promise, setTimeout } from "../../../host/originals.ts";
import { encodeFrames } from "../../../protocol/frames.ts";
import type { Command, Discovery, Reply } from "./commands.ts";
import type { Target } from "./f.ts";
import { formatInput, formatValue, parseInput } from "./input-file.ts";
import { Mutator } from "./mutator.ts";
import { clearCounters, type Feature, markSeen, takeNewFeatures, trace } from "./probes.ts";
import { type Units, unitsOf } from "./sequence.ts";
import { type Bench, Trial } from "./trial.ts";
import type { Input } from "./values.ts";

type Progress = Pick<Reply, "executions" | "discovery">;

/** In ms. A batch ends after this, so that only a single slow input can look like a hang. */
const longestBatch = 50;

export class FuzzWorker {
  readonly #target: Target;
  readonly #token: string;
  readonly #words: Units[];
  readonly #bench: Bench;
  #culprit: Input | undefined;

  constructor(target: Target, token: string, words: string[]) {
    const { name, place, session } = target.test;
    const onFailure = (input: Input): void => void (this.#culprit ??= input);
    this.#target = target;
    this.#token = token;
    this.#words = words.map(unitsOf);
    this.#bench = { name, place, session, isQuiet: true, onFailure };
  }

  async serve(): Promise<void> {
    this.#target.test.setTimeLimit(Infinity, "");
    await this.#reply({ executions: 0 });
    for (let line = readLine(0); line !== undefined; line = readLine(0))
      await this.#reply(await this.#obey(parseJson(line) as Command));
    // From here on no reply follows, so a late failure must fail the process.
    this.#bench.onFailure = () => this.#target.test.session.failPackage("an input failed after fuzzing had ended");
  }

  async #obey(command: Command): Promise<Progress> {
    const { kinds } = this.#target;
    this.#bench.isQuiet = command.kind !== "try";
    clearCounters();
    if (command.kind === "mutate") {
      markSeen(command.seen);
      return this.#mutate(new Mutator(command.recipe, kinds, this.#words), command.count);
    }
    const input = parseInput(command.input, kinds);
    await this.#run(input);
    if (command.kind === "measure")
      return { executions: 1, discovery: await this.#describe(input, takeNewFeatures() ?? []) };
    for (const end = now() + command.linger; now() < end && !this.#culprit;)
      await new Promise((resolve) => setTimeout(resolve, 1));
    return { executions: 1 };
  }

  async #mutate(mutator: Mutator, count: number): Promise<Progress> {
    const end = now() + longestBatch;
    let executions = 0;
    do {
      const input = mutator.next();
      const pending = this.#run(input);
      if (pending) await pending;
      executions++;
      if (this.#culprit) break;
      const features = takeNewFeatures();
      if (features) return { executions, discovery: await this.#describe(input, features) };
    } while (executions < count && now() < end);
    return { executions };
  }

  #run(input: Input): Promise<void> | undefined {
    return new Trial(this.#bench, input).run((test) => this.#target.call(test, input));
  }

  async #describe(input: Input, features: Feature[]): Promise<Discovery> {
    const hints = this.#culprit ? [] : await trace(() => this.#run(input));
    const texts = hints.map(([found, wanted]): [string, string] => [formatValue(found), formatValue(wanted)]);
    const distinct = new Map(texts.map((pair) => [pair.join(), pair]));
    return { input: formatInput(input), features, hints: [...distinct.values()] };
  }

  async #reply(progress: Progress): Promise<void> {
    // Only now does the runtime report a rejection that nothing has handled.
    await nextTurn();
    const { state, session } = this.#target.test;
    const isSpent = hasFailed(state) || session.failed;
    const failure = this.#culprit || isSpent ? { input: this.#culprit && formatInput(this.#culprit) } : undefined;
    this.#culprit = undefined;
    const reply: Reply = { Action: "reply", ...progress, failure, isSpent };
    for (const frame of encodeFrames(this.#token, reply)) writeAll(1, frame);
  }
}
