// How a run is stopped: the same rules for the command line, a supervisor and a harness.
import { now } from "../host/originals.ts";

/** `interrupt` and `terminate` fail the running tests; `cancel` skips them, for another package's failure. */
export const stopSignals = { interrupt: "SIGINT", terminate: "SIGTERM", cancel: "SIGUSR2" } as const;
export type StopKind = keyof typeof stopSignals;

export const interruptedExitCode = 130;

/** In ms. A terminal and a parent process, such as npm, may both pass on one Ctrl-C. */
const echoWindow = 50;

/** The first reason to stop stands, but an interrupt takes over from a cancel. */
export function takesOver(next: StopKind, current: StopKind | undefined): boolean {
  return current === undefined || (current === "cancel" && next !== "cancel");
}

export interface InterruptActions {
  /** Winds down, with cleanups. */
  stop(kind: "interrupt" | "terminate"): void;
  /** Ends at once. */
  kill(): void;
}

/** The first signal stops a run, and a second kills it. */
export class Interrupts {
  readonly #actions: InterruptActions;
  readonly #clock: () => number;
  #firstAt: number | undefined;

  constructor(actions: InterruptActions, clock: () => number = now) {
    this.#actions = actions;
    this.#clock = clock;
  }

  get hasHeardOne(): boolean {
    return this.#firstAt !== undefined;
  }

  readonly hear = (signal: string): void => {
    const time = this.#clock();
    this.#firstAt ??= time;
    const isFirstOrItsEcho = time - this.#firstAt <= echoWindow;
    if (isFirstOrItsEcho) this.#actions.stop(signal === stopSignals.interrupt ? "interrupt" : "terminate");
    else this.#actions.kill();
  };
}
