import { now, TextDecoder } from "../host/originals.ts";
import type { InputMessage } from "../protocol/fuzzing.ts";
import { deadlineSlack, type EndMessage, type Message, type ReadyMessage } from "../protocol/messages.ts";
import type { StopKind } from "../protocol/stopping.ts";
import type { Exit, Launch, Launched, Start } from "./launcher.ts";
import type { Transcript } from "./transcript.ts";
import { Watchdog } from "./watchdog.ts";

/** In ms: until the harness first speaks, and from then until the process must be gone whatever it says. */
export interface Limits {
  start: number;
  whole: number;
  /** More time than usual to answer a request to stop. */
  answer?: number;
}

type Recorder = Pick<Transcript, "host" | "running" | "record">;

export interface AttemptResult {
  exit: Exit;
  end?: EndMessage;
  /** The limit that passed while the binary was blocked, if we killed it for that. */
  blockedPast?: string;
  plan?: Extract<Message, { Action: "plan" }>;
  isDamaged?: boolean;
  /** How long the harness ran, without any time in a queue. Missing if it never spoke. */
  elapsed?: number;
}

/** One process of a package: passes its messages to the transcript, and kills it if it stops answering. */
export class Attempt {
  readonly result: Promise<AttemptResult>;
  readonly #transcript: Recorder;
  readonly #launched: Launched;
  readonly #found: Omit<AttemptResult, "exit"> = {};
  readonly #deadline: Watchdog;
  readonly #answer: Watchdog;
  /** For a harness that still speaks, but whose clock a test has managed to stop. */
  readonly #backstop: Watchdog;
  readonly #limits: Limits;
  readonly #decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  #limit = "the time allowed for starting";
  #firstHeardAt: number | undefined;
  /** Our clock less the binary's. The least difference seen is the one with the least delay in it. */
  #clockOffset = Infinity;

  /** Hears that a global setup is up. */
  onReady: ((message: ReadyMessage) => void) | undefined;
  onInput: ((message: InputMessage) => void) | undefined;
  /** Takes what the runtime prints before the harness first speaks, such as the address of its inspector. */
  onPreamble: ((text: string) => void) | undefined;

  constructor(launch: Launch, start: Start, transcript: Recorder, limits: Limits) {
    this.#limits = limits;
    this.#backstop = new Watchdog(() => this.#killBlocked("the package's limit"));
    this.#transcript = transcript;
    this.#deadline = new Watchdog(() => this.#killBlocked(this.#limit));
    this.#answer = new Watchdog(() => this.#killBlocked("the signal to stop"));
    this.#deadline.set(limits.start + deadlineSlack);
    this.#launched = launch(start, {
      message: (message) => this.#take(message),
      raw: (bytes) => this.#takeRaw(this.#decoder.decode(bytes, { stream: true })),
      placed: (host) => {
        transcript.host = host;
      },
      damaged: () => {
        this.#found.isDamaged = true;
      },
    });
    this.result = this.#launched.exited.then((exit) => {
      this.#deadline.dispose();
      this.#answer.dispose();
      this.#backstop.dispose();
      this.#takeRaw(this.#decoder.decode());
      return {
        ...this.#found,
        exit,
        elapsed: this.#firstHeardAt === undefined ? undefined : now() - this.#firstHeardAt,
      };
    });
  }

  stop(kind: StopKind): void {
    this.#answer.set((this.#limits.answer ?? 0) + deadlineSlack);
    this.#launched.stop(kind);
  }

  kill(): void {
    this.#launched.kill();
  }

  /** From here on, only a process that does not answer a request to stop is killed. */
  expectDebugger(): void {
    this.#deadline.dispose();
    this.#backstop.dispose();
  }

  #killBlocked(limit: string): void {
    this.#found.blockedPast ??= limit;
    this.#launched.kill();
  }

  #take(message: Message): void {
    const time = now();
    const at = message.At;
    if (this.#firstHeardAt === undefined) this.#backstop.set(this.#limits.whole);
    this.#firstHeardAt ??= time;
    switch (message.Action) {
      case "deadline":
        this.#limit = message.Limit;
        return this.#deadline.set((message.In ?? Infinity) + deadlineSlack);
      case "stopping":
        return this.#answer.set(Infinity);
      case "debugged":
        return this.expectDebugger();
      case "ready":
        return this.onReady?.(message);
      case "input":
        return this.onInput?.(message);
      case "plan":
        this.#found.plan = message;
        return;
      case "end":
        this.#found.end = message;
        this.#limit = "the time allowed for exiting";
        return this.#deadline.set(deadlineSlack * 5);
      default:
        message.At = undefined;
        if (at !== undefined) this.#clockOffset = Math.min(this.#clockOffset, time - at);
        this.#transcript.record(message, at === undefined ? time : at + this.#clockOffset);
    }
  }

  /** Output that bypassed the harness can be placed only when one test alone is running. */
  #takeRaw(text: string): void {
    if (text === "") return;
    if (this.onPreamble && this.#firstHeardAt === undefined) return this.onPreamble(text);
    const running = this.#transcript.running();
    this.#transcript.record({
      Action: "output",
      Test: running.length === 1 ? running[0]!.name : undefined,
      Output: text,
    });
  }
}
