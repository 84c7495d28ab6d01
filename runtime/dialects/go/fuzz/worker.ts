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

type Progress = Pick<Reply, "executions" | "milliseconds" | "discovery" | "step">;

/** In ms. A batch ends after this, so that only a single slow input can look like a hang. */
const longestBatch = 50;

export class FuzzWorker {
  readonly #target: Target;
  readonly #token: string;
  readonly #words: Units[];
  readonly #bench: Bench;
  #failure: Reply["failure"];

  constructor(target: Target, token: string, words: string[]) {
    const { name, place, session } = target.test;
    const onFailure = (input: Input, isLate: boolean): void => {
      this.#failure ??= { input: formatInput(input), isLate };
    };
    this.#target = target;
    this.#token = token;
    this.#words = words.map(unitsOf);
    this.#bench = { name, place, session, isQuiet: true, onFailure };
  }

  async serve(): Promise<void> {
    this.#target.test.setTimeLimit(Infinity, "");
    await this.#reply({ executions: 0 });
    for (let lines = readLine(0); lines !== undefined; lines = readLine(0))
      for (const line of lines.trimEnd().split("\n")) await this.#reply(await this.#obey(parseJson(line) as Command));
    // From here on no reply follows, so a late failure must fail the process.
    this.#bench.onFailure = () => this.#target.test.session.failPackage("an input failed after fuzzing had ended");
  }

  async #obey(command: Command): Promise<Progress> {
    const { kinds } = this.#target;
    this.#bench.isQuiet = command.kind !== "try";
    clearCounters();
    if (command.kind === "mutate") {
      markSeen(command.seen);
      return this.#mutate(new Mutator(command.recipe, kinds, this.#words), command.count, command.wantsStep);
    }
    const input = parseInput(command.input, kinds);
    await this.#run(input);
    if (command.kind === "measure")
      return { executions: 1, discovery: await this.#describe(input, takeNewFeatures() ?? []) };
    for (const end = now() + command.linger; now() < end && !this.#failure;)
      await new Promise((resolve) => setTimeout(resolve, 1));
    return { executions: 1 };
  }

  async #mutate(mutator: Mutator, count: number, wantsStep: boolean): Promise<Progress> {
    const start = now();
    let executions = 0;
    let discovery: Discovery | undefined;
    do {
      const input = mutator.next();
      const pending = this.#run(input);
      if (pending) await pending;
      executions++;
      const features = takeNewFeatures();
      if (features) discovery = await this.#describe(input, features);
    } while (executions < count && !discovery && !this.#failure && now() - start < longestBatch);
    const milliseconds = now() - start;
    const step = wantsStep && mutator.hinted ? await this.#describe(mutator.hinted, []) : undefined;
    return { executions, milliseconds, discovery, step };
  }

  #run(input: Input): Promise<void> | undefined {
    return new Trial(this.#bench, input).run((test) => this.#target.call(test, input));
  }

  async #describe(input: Input, features: Feature[]): Promise<Discovery> {
    const hints = this.#failure ? [] : await trace(() => this.#run(input));
    const texts = hints.map(([found, wanted]): [string, string] => [formatValue(found), formatValue(wanted)]);
    const distinct = new Map(texts.map((pair) => [pair.join(), pair]));
    return { input: formatInput(input), features, hints: [...distinct.values()] };
  }

  async #reply(progress: Progress): Promise<void> {
    // Only now does the runtime report a rejection that nothing has handled.
    await nextTurn();
    const { state, session } = this.#target.test;
    const isSpent = hasFailed(state) || session.failed;
    const failure = this.#failure ?? (isSpent ? {} : undefined);
    this.#failure = undefined;
    const reply: Reply = { Action: "reply", ...progress, failure, isSpent };
    for (const frame of encodeFrames(this.#token, reply)) writeAll(1, frame);
  }
}
