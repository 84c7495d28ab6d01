// One run of probe.cjs, from the compiler's side.
import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { randomUUID } from "node:crypto";
import type { Socket } from "node:net";
import { join } from "node:path";
import { FrameDecoder } from "../../../runtime/protocol/frames.ts";
import { readBytes } from "../../disk/files.ts";
import { builtPath } from "../../installation.ts";
import { scriptCommand, setKilledAtExit, startTool } from "../../tools.ts";
import { type Order, type Reply, type Request, runningFile } from "./messages.ts";

/** In ms. A build asks in bursts, and a new process costs seconds. */
const idleTime = 10_000;
const longestTimer = 2 ** 31 - 1;
const keptErrorText = 4000;

/** The process has ended, or was ended, before it replied. */
export class ProbeLoss extends Error {
  readonly isHang: boolean;

  constructor(message: string, isHang: boolean) {
    super(message);
    this.isHang = isHang;
  }
}

/** It is asked one thing at a time. While nothing is asked, it does not keep the command line alive. */
export class ProbeProcess {
  isOver = false;
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #runningFile: string;
  #waiter: { resolve(reply: Reply): void; reject(loss: ProbeLoss): void } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #stderr = "";

  constructor(order: Omit<Order, "token">) {
    const token = randomUUID();
    const command = [...scriptCommand(builtPath("probe.cjs")), JSON.stringify({ ...order, token })];
    const child = startTool(command, order.folder);
    const decoder = new FrameDecoder<Reply>(token, {
      message: (message) => this.#hear(message),
      raw() {},
      damaged: () => this.#lose("wrote into a message to tsgo"),
    });
    this.#child = child;
    this.#runningFile = join(order.scratch, runningFile);
    child.stdout.on("data", (chunk: Buffer) => decoder.push(chunk));
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      this.#stderr = (this.#stderr + text).slice(-keptErrorText);
    });
    // Its end is reported by the events below.
    child.stdin.on("error", () => {});
    child.on("error", (error) => this.#lose(`could not start: ${error.message}`));
    child.on("close", (code, signal) => this.#lose(signal ? `was ended by ${signal}` : `exited with code ${code}`));
  }

  /** Without a request, gives the first reply. `limit` is in ms. */
  reply(request: Request | undefined, limit: number): Promise<Reply> {
    this.#stderr = "";
    if (request) this.#child.stdin.write(`${JSON.stringify(request)}\n`);
    this.#hold(true);
    const lateness = `did not finish in ${Math.round(limit / 100) / 10}s: mend it, or give a longer --timeout`;
    this.#timer = setTimeout(() => this.#lose(lateness, true), Math.min(limit, longestTimer));
    return new Promise((resolve, reject) => {
      this.#waiter = { resolve, reject };
    });
  }

  /** It exits by itself, so that a plugin can still clean up. */
  end(): void {
    this.isOver = true;
    this.#hold(false);
    this.#child.stdin.end();
  }

  #hear(reply: Reply): void {
    this.#hold(false);
    this.#timer = setTimeout(() => this.end(), idleTime).unref();
    this.#waiter?.resolve(reply);
  }

  #lose(fate: string, isHang = false): void {
    this.end();
    this.#child.kill("SIGKILL");
    const culprit = readBytes(this.#runningFile)?.toString().split("\n")[0] || "it";
    const said = isHang ? "" : this.#stderr.trim();
    this.#waiter?.reject(new ProbeLoss(`${culprit} ${fate}${said && `:\n${said}`}`, isHang));
  }

  #hold(isAwaited: boolean): void {
    const { stdin, stdout, stderr } = this.#child;
    clearTimeout(this.#timer);
    setKilledAtExit(this.#child, isAwaited);
    for (const handle of [this.#child, ...([stdin, stdout, stderr] as Partial<Socket>[])]) {
      if (isAwaited) handle.ref?.();
      else handle.unref?.();
    }
  }
}
