// An application has thousands of dependencies to compile on its first run. Other processes take a share of them.
import { type ChildProcess, fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import { cliPath } from "../installation.ts";
import { setKilledAtExit } from "../tools.ts";
import type { CompileOptions } from "./options.ts";

/** Not for users. */
export const helperCommandName = "__objects";

interface Order {
  bytes: Buffer;
  options: CompileOptions;
}

interface Job extends Order {
  resolve(object: Buffer | Promise<Buffer>): void;
}

interface Helper {
  child: ChildProcess;
  /** In the order in which it will answer. */
  jobs: Job[];
}

/** So many must be waiting for each helper that is started. */
const jobsForHelper = 30;
const mostHelpers = 3;
/** Enough to keep it busy while we compile a module ourselves. */
const mostInHand = 16;
/** In ms. */
const idleTime = 500;

export class Helpers {
  readonly #waiting: Job[] = [];
  readonly #helpers = new Set<Helper>();
  #mayStart = process.versions.deno || process.versions.bun ? 0 : Math.min(availableParallelism() - 1, mostHelpers);
  #isWorking = false;
  #idleTimer: NodeJS.Timeout | undefined;

  compile(bytes: Buffer, options: CompileOptions): Promise<Buffer> {
    return new Promise((resolve) => {
      this.#waiting.push({ bytes, options, resolve });
      if (!this.#isWorking) void this.#work();
    });
  }

  /** One job in each turn of the event loop, so that the helpers are heard. */
  async #work(): Promise<void> {
    this.#isWorking = true;
    for (await nextTurn(); this.#waiting.length > 0; await nextTurn()) {
      if (this.#mayStart > 0 && this.#waiting.length > jobsForHelper * (this.#helpers.size + 1)) this.#start();
      this.#shareOut();
      const job = this.#waiting.shift();
      job?.resolve(compileHere(job));
    }
    this.#isWorking = false;
  }

  #start(): void {
    this.#mayStart--;
    const child = fork(cliPath, [helperCommandName], {
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    const helper: Helper = { child, jobs: [] };
    setKilledAtExit(child, true);
    child.on("message", (object: Buffer | string) => this.#hear(helper, object));
    child.on("error", () => this.#end(helper)).on("exit", () => this.#end(helper));
  }

  /** Its first message says that it is ready. An error is made again here, where it can be thrown. */
  #hear(helper: Helper, object: Buffer | string): void {
    if (object === "ready") this.#helpers.add(helper);
    const job = helper.jobs.shift();
    job?.resolve(typeof object === "string" ? compileHere(job) : object);
    this.#shareOut();
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => this.#dismissIdle(), idleTime).unref();
  }

  /** Leaves us at least as many as each of them has. */
  #shareOut(): void {
    for (const { child, jobs } of this.#helpers) {
      while (jobs.length < Math.min(mostInHand, this.#waiting.length)) {
        const job = this.#waiting.shift()!;
        jobs.push(job);
        child.send({ bytes: job.bytes, options: job.options } satisfies Order);
      }
    }
  }

  #dismissIdle(): void {
    for (const helper of this.#helpers) {
      if (helper.jobs.length > 0) continue;
      this.#helpers.delete(helper);
      this.#mayStart++;
      helper.child.kill("SIGKILL");
    }
  }

  #end(helper: Helper): void {
    this.#helpers.delete(helper);
    setKilledAtExit(helper.child, false);
    for (const job of helper.jobs.splice(0)) job.resolve(compileHere(job));
  }
}

async function compileHere({ bytes, options }: Order): Promise<Buffer> {
  const { compileObject } = await import("./compile.ts");
  return compileObject(bytes, options);
}

/** The other side. It answers in order, until its channel closes. */
export function serveAsHelper(): Promise<number> {
  let last: Promise<unknown> = Promise.resolve();
  process.on("message", (order: Order) => {
    last = last.then(async () => process.send!(await compileHere(order).catch(() => "failed")));
  });
  process.send!("ready");
  return new Promise((resolve) => process.on("disconnect", () => resolve(0)));
}
