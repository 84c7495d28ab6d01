import { send } from "../../../harness/channel.ts";
import { now } from "../../../host/originals.ts";
import { formatDuration } from "../../../protocol/duration.ts";

/** Go's lines on how fuzzing goes. */
export class Progress {
  executions = 0;
  /** Of the inputs from before this run: how many there are, and how many have been run. */
  readonly baseline = { total: 0, done: 0 };
  interesting = 0;
  readonly #test: string;
  readonly #start = now();
  #last = { time: this.#start, executions: 0 };

  constructor(test: string) {
    this.#test = test;
  }

  say(text: string): void {
    send({ Action: "output", Test: this.#test, Output: `${text}\n`, Role: "notice" });
  }

  sayWithTime(text: string): void {
    const elapsed = Math.round((now() - this.#start) / 1000);
    this.say(`fuzz: elapsed: ${elapsed === 0 ? "0s" : formatDuration(elapsed * 1000)}, ${text}`);
  }

  sayBaseline(more = ""): void {
    this.sayWithTime(`gathering baseline coverage: ${this.baseline.done}/${this.baseline.total} completed${more}`);
  }

  sayCounts(): void {
    const { executions, interesting, baseline } = this;
    if (baseline.done < baseline.total) return this.sayBaseline();
    const time = now();
    const rate = Math.round(((executions - this.#last.executions) * 1000) / (time - this.#last.time));
    this.#last = { time, executions };
    this.sayWithTime(
      `execs: ${executions} (${rate}/sec), new interesting: ${interesting} (total: ${baseline.total + interesting})`,
    );
  }
}
