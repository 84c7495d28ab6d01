// The start and the end of a file's life under Deno: its events, and its attempts to exit.
import type { FileRun } from "../../harness/parts/file-run.ts";
import { Unwind } from "../../harness/scheduler/owner.ts";
import { pendingExitCode, setPendingExitCode } from "../../host/exit-code.ts";
import { intercept, type Patchable } from "../../host/intercept.ts";
import { Error, process } from "../../host/originals.ts";
import { deno } from "../../host/platform.ts";
import type { Definition } from "./definitions.ts";

type EventName = "load" | "beforeunload" | "unload";

interface ListenerOptions {
  once?: boolean;
  signal?: AbortSignal;
}

export class Lifecycle {
  readonly #file: FileRun;
  /** The runtime does not get these: it would call them once our report has ended. */
  readonly #listeners = new Map<string, Map<Patchable, ListenerOptions>>(
    ["load", "beforeunload", "unload"].map((name) => [name, new Map()]),
  );
  /** The tests and steps that are running. */
  readonly #running = new Set<Definition>();

  constructor(file: FileRun) {
    this.#file = file;
    intercept(globalThis, "addEventListener", (call, args) => {
      const [name, listener, options] = args;
      return void (this.#listeners.get(name)?.set(listener, options ?? {}) ?? call(args));
    });
    intercept(globalThis, "removeEventListener", (call, args) => {
      const [name, listener] = args;
      return void (this.#listeners.get(name)?.delete(listener) ?? call(args));
    });
    intercept(globalThis, "dispatchEvent", (call, args) => {
      const [event] = args;
      if (this.#listeners.has(event?.type)) this.#notify(this.#take(event.type), event);
      return call(args);
    });
    process.exit = this.#exit;
    if (deno) deno.exit = this.#exit;
  }

  dispatch(name: EventName): void {
    const scope = globalThis as Patchable;
    const handler = scope[`on${name}`] as Patchable | undefined;
    if (handler) scope[`on${name}`] = null;
    this.#notify([...this.#take(name), handler], new Event(name, { cancelable: name === "beforeunload" }));
  }

  /** The listeners that the next event of this name is to reach. */
  #take(name: string): Patchable[] {
    const listeners = this.#listeners.get(name)!;
    const due = [...listeners].filter(([, { signal }]) => !signal?.aborted);
    for (const [listener, { once }] of due) if (once) listeners.delete(listener);
    return due.map(([listener]) => listener);
  }

  #notify(listeners: (Patchable | undefined)[], event: Event): void {
    for (const listener of listeners) {
      try {
        if (typeof listener === "function") listener.call(globalThis, event);
        else listener?.handleEvent(event);
      } catch (error) {
        this.#file.root.failBy(error, `a listener for ${event.type} failed`);
      }
    }
  }

  /** Runs the code of a test or a step, which fails if it exits or sets the exit code. */
  async guard(definition: Definition, body: () => unknown): Promise<void> {
    this.#running.add(definition);
    try {
      await body();
    } finally {
      this.#running.delete(definition);
    }
    const code = pendingExitCode();
    if (code === 0 || !definition.sanitizeExit) return;
    setPendingExitCode(0);
    throw new Error(`Test case finished with exit code set to ${code}`);
  }

  readonly #exit = (given?: number | string | null): never => {
    const code = given ?? pendingExitCode();
    if ([...this.#running].at(-1)?.sanitizeExit) throw new Error(`Test case attempted to exit with exit code: ${code}`);
    this.#file.abandon(`Deno.exit(${code}) was called, which would keep the other tests from running`);
    throw new Unwind(undefined, "a call to Deno.exit");
  };
}
