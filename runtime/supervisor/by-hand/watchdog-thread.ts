// Where a binary may not start a process, as on Deno without permissions, a thread ends an endless loop. It can
// only print what it was given beforehand and kill the process.
import { builtin, stringifyJson, URL } from "../../host/originals.ts";
import { scratchFolderIfAny } from "../../host/scratch.ts";
import type { Event } from "../../protocol/events.ts";
import type { Options } from "../../protocol/flags.ts";
import { deadlineSlack, type Message } from "../../protocol/messages.ts";
import { packageLine, verdictLine } from "../report/lines.ts";
import type { Transcript } from "../transcript.ts";

const threadCode = `
const { parentPort } = process.getBuiltinModule("node:worker_threads");
const fs = process.getBuiltinModule("node:fs");
let timer, last;
parentPort.on("message", (message) => {
  last = message;
  if (message.delay === undefined) return;
  clearTimeout(timer);
  if (message.delay < 2 ** 31) timer = setTimeout(() => {
    fs.writeSync(1, last.text);
    if (last.scratch) fs.rmSync(last.scratch, { recursive: true, force: true });
    process.kill(process.pid, "SIGKILL");
  }, message.delay);
});`;

export class WatchdogThread {
  readonly #worker = new (builtin("worker_threads").Worker)(
    new URL(`data:text/javascript,${encodeURIComponent(threadCode)}`),
  );
  readonly #package: string;
  readonly #transcript: Transcript;
  readonly #options: Options;
  #limit = "";

  constructor(packageName: string, transcript: Transcript, options: Options) {
    this.#package = packageName;
    this.#transcript = transcript;
    this.#options = options;
    this.#worker.unref();
  }

  update(message: Message): void {
    if (message.Action === "output") return;
    if (message.Action === "deadline") this.#limit = message.Limit;
    const delay = message.Action === "deadline" ? (message.In ?? Infinity) + deadlineSlack : undefined;
    this.#worker.postMessage({ delay, text: this.#lastWords(), scratch: scratchFolderIfAny() });
  }

  #lastWords(): string {
    const Package = this.#package;
    const Output = `timed out and was killed: the event loop was blocked past ${this.#limit}, as by an endless loop\n`;
    const tests = [...this.#transcript.open.keys()]
      .toReversed()
      .map((Test): Event => ({ Action: "fail", Package, Test, TimedOut: true }));
    const verdict: Event = { Action: "fail", Package, TimedOut: true };
    if (!this.#options.json) return `${tests.map(verdictLine).join("")}${Output}${packageLine(verdict)}`;
    const events: Event[] = [{ Action: "output", Package, Output, OutputType: "error" }, ...tests, verdict];
    return events.map((event) => `${stringifyJson(event)}\n`).join("");
  }
}
