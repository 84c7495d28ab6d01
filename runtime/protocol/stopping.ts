// How a run is stopped: the same rules for the command line, a supervisor and a harness.
import { builtin, process, setImmediate, setTimeout } from "../host/originals.ts";
import { permitted } from "../host/platform.ts";
import { scratchFolderIfAny } from "../host/scratch.ts";

const { existsSync, readFileSync } = builtin("fs");

/** `interrupt` and `terminate` fail the running tests; `cancel` skips them, for another package's failure. */
export const stopSignals = { interrupt: "SIGINT", terminate: "SIGTERM", cancel: "SIGUSR2" } as const;
export type StopKind = keyof typeof stopSignals;

/** Those that stop a whole run. A terminal sends the last as it closes. */
const signalsToRun = [stopSignals.interrupt, stopSignals.terminate, "SIGHUP"];

export const interruptedExitCode = 130;

/** In ms. A terminal and a parent process, such as npm, may both pass on one Ctrl-C. */
const echoWindow = 50;

/** The first reason to stop is kept, except that an interrupt takes over from a cancel. */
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
  #stage: "unheard" | "echoing" | "stopping" = "unheard";

  constructor(actions: InterruptActions) {
    this.#actions = actions;
  }

  get hasHeardOne(): boolean {
    return this.#stage !== "unheard";
  }

  /** For the process that supervises a run. */
  listen(): void {
    for (const signal of signalsToRun) process.on(signal, this.hear);
  }

  stopListening(): void {
    for (const signal of signalsToRun) process.off(signal, this.hear);
  }

  readonly hear = (signal: string): void => {
    if (this.#stage === "stopping") return this.#actions.kill();
    if (this.#stage === "echoing") return;
    this.#stage = "echoing";
    // The event loop polls once more before the window closes, so an echo is one however late we get to hear it.
    setTimeout(() => setImmediate(this.#closeWindow), echoWindow).unref();
    this.#actions.stop(signal === stopSignals.interrupt ? "interrupt" : "terminate");
  };

  readonly #closeWindow = (): void => {
    this.#stage = "stopping";
  };
}

/**
 * A file beside a binary's scratch folder that holds a StopKind. Windows has no signals, and code that holds the event
 * loop hears none.
 */
export function stopFileOf(scratch: string): string {
  return `${scratch}.stop`;
}

/** What the stop file of this process asks for, if anything. */
export function readStopFile(): StopKind | undefined {
  const scratch = scratchFolderIfAny();
  if (scratch === undefined || !permitted("read") || !existsSync(stopFileOf(scratch))) return undefined;
  // It may be only half written.
  const text = readFileSync(stopFileOf(scratch), "utf8");
  return Object.hasOwn(stopSignals, text) ? (text as StopKind) : undefined;
}
