// A coordinator's hold on one worker. Only another process can survive an input that crashes or never returns.
import type { ChildProcess } from "node:child_process";
import { binaryPath } from "../../../host/container.ts";
import { deferred } from "../../../host/deferred.ts";
import { residentMemory } from "../../../host/memory.ts";
import {
  builtin,
  clearInterval,
  join,
  now,
  process,
  random,
  setInterval,
  setTimeout,
  stringifyJson,
} from "../../../host/originals.ts";
import { scratchFolder } from "../../../host/scratch.ts";
import { layout } from "../../../loader/layout.ts";
import { formatDuration } from "../../../protocol/duration.ts";
import { FrameDecoder } from "../../../protocol/frames.ts";
import { type Driver, driverFlag, type Message, scratchFlag, type TestMessage } from "../../../protocol/messages.ts";
import { withBinary } from "../../../protocol/parts.ts";
import type { Command, Reply } from "./commands.ts";

/** How to start a worker. */
export interface Launch {
  runtimeArgs: string[];
  /** Flags, and what follows them. */
  args: string[];
}

/** A worker's reply, or what stands in for one if it has died. */
export interface Answer extends Omit<Reply, "Action"> {
  /** What it printed and logged meanwhile. */
  output: TestMessage[];
  /** Why it is no more. */
  death?: string;
  hasTimedOut?: boolean;
}

const checkInterval = 20;
const mostMemory = 2 * 2 ** 30;
const mostOutput = 500;

let launches = 0;

export class WorkerProcess {
  /** Settles when it is ready for commands, or has died. */
  readonly started: Promise<Answer>;
  readonly #child: ChildProcess;
  /** A second command may be waiting, so that the worker is never idle. */
  readonly #pending: { resolve(answer: Answer): void; limit: number }[] = [];
  readonly #output: TestMessage[] = [];
  #closingDeadline = Infinity;
  #deadline = Infinity;
  #killedFor: Pick<Answer, "death" | "hasTimedOut"> | undefined;
  #lastAnswer: Answer | undefined;

  constructor({ runtimeArgs, args }: Launch, isProbed: boolean) {
    const token = `tsgo${random().toString(36).slice(2)}`;
    const driver: Driver = { token, checkout: layout.checkout, suite: layout.suite, fuzzWorker: { isProbed } };
    const scratch = join(scratchFolder(), `worker-${++launches}`);
    const ownArgs = [scratchFlag + scratch, driverFlag + stringifyJson(driver), ...args];
    const child = builtin("child_process").spawn(
      process.execPath,
      [...withBinary(runtimeArgs, binaryPath()), ...ownArgs],
      { cwd: layout.startDir },
    );
    const decoder = new FrameDecoder<Message | Reply>(token, {
      message: (message) => this.#hear(message),
      raw: (bytes) => this.#keep({ Action: "output", Output: bytes.toString() }),
      damaged: () => this.#kill({ death: "the worker sent a damaged message" }),
    });
    const watch = setInterval(() => this.#check(), checkInterval);
    const end = (death: string, isClean = false): void => {
      clearInterval(watch);
      this.#lastAnswer ??= { executions: 0, output: [], failure: isClean ? undefined : {}, death, ...this.#killedFor };
      while (this.#pending.length > 0) this.#answer(this.#lastAnswer);
    };
    this.#child = child;
    this.started = this.#expect(Infinity);
    child.stdin!.on("error", () => {});
    child.stdout!.on("data", (chunk: Buffer) => decoder.push(chunk));
    child.stderr!.on("data", (chunk: Buffer) => this.#keep({ Action: "output", Output: chunk.toString() }));
    child.on("error", (error) => end(`the worker could not start: ${error.message}`));
    child.once("exit", (code, signal) => {
      // What it wrote last is read first. A child of its own may keep the pipes open for ever.
      const finish = (): void => {
        for (const stream of child.stdio) stream?.destroy();
        end(describeExit(code, signal), code === 0 && this.#closingDeadline < Infinity);
      };
      child.once("close", finish);
      setTimeout(finish, 100).unref();
    });
  }

  ask(command: Command, limit: number): Promise<Answer> {
    this.#child.stdin!.write(`${stringifyJson(command)}\n`);
    return this.#expect(limit);
  }

  /** Lets it run its cleanups and TestMain's teardown. The answer has a failure unless all that went well. */
  close(grace: number): Promise<Answer> {
    this.#closingDeadline = now() + grace;
    this.#child.stdin!.end();
    return this.#expect(Infinity);
  }

  #kill(cause: Pick<Answer, "death" | "hasTimedOut">): void {
    this.#killedFor ??= cause;
    if (!this.#lastAnswer) this.#child.kill("SIGKILL");
  }

  #expect(limit: number): Promise<Answer> {
    const { promise, resolve } = deferred<Answer>();
    if (this.#pending.push({ resolve, limit }) === 1) this.#deadline = now() + limit;
    if (this.#lastAnswer) this.#answer(this.#lastAnswer);
    return promise;
  }

  #answer(answer: Omit<Answer, "output">): void {
    this.#pending.shift()?.resolve({ ...answer, output: this.#output.splice(0) });
    this.#deadline = now() + (this.#pending[0]?.limit ?? Infinity);
  }

  #hear(message: Message | Reply): void {
    if (message.Action === "output") this.#keep({ ...message, At: undefined } as TestMessage);
    else if (message.Action === "reply") this.#answer(message);
  }

  #keep(message: TestMessage): void {
    if (this.#output.push(message) > mostOutput) this.#output.shift();
  }

  #check(): void {
    if (now() > this.#deadline) {
      const limit = formatDuration(this.#pending[0]!.limit);
      const death = `timed out after ${limit}, as by an endless loop: raise the limit with --test-timeout`;
      this.#kill({ death, hasTimedOut: true });
    } else if (now() > this.#closingDeadline) {
      this.#kill({ death: "it did not end within the grace period", hasTimedOut: true });
    } else if (residentMemory(this.#child.pid) > mostMemory) {
      this.#kill({ death: `ran out of memory: the process grew past ${mostMemory / 2 ** 30} GiB` });
    }
  }
}

function describeExit(code: number | null, signal: string | null): string {
  if (signal === null) return `the process exited with code ${code}`;
  return `the process was killed by ${signal}${signal === "SIGABRT" ? " (an abort, or out of memory)" : ""}`;
}
