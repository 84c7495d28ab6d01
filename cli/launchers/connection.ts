// The far side, reached through a command that forwards stdin and stdout: ssh, srun, kubectl exec, docker run.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { builtFile } from "../../compiler/installation.ts";
import { apart } from "../../runtime/host/processes.ts";
import { FrameDecoder } from "../../runtime/protocol/frames.ts";
import type { Parcel } from "../../runtime/protocol/parcels.ts";
import type { Exit } from "../../runtime/supervisor/launcher.ts";
import { groupExit, killGroup } from "../../runtime/supervisor/process-group.ts";
import { reapGroup } from "../../runtime/supervisor/reaper.ts";
import { Watchdog } from "../../runtime/supervisor/watchdog.ts";
import type { Runtime } from "../process/runtime.ts";
import { type Command, type FarMessage, pingInterval } from "./far/protocol.ts";

const longestSilence = 30_000;
/** How long the launcher has to end once we have closed its input. */
const partingTime = 3000;
const longestComplaint = 2000;

export type JobMessage = Extract<FarMessage, { job: number }>;

/** The command that makes a runtime run the far side. Base64 passes unchanged through any shell. */
export function farSideCommand({ kind, path }: Runtime): string[] {
  const evaluate = { node: ["-e"], deno: ["eval", "--no-config"], bun: ["--no-install", "-e"] }[kind];
  return [path, ...evaluate, `(0,eval)(atob("${builtFile("far-side.js").toString("base64")}"))`];
}

export class Connection {
  /** The far machine's own name, once it has answered. */
  host: string | undefined;
  /** Gives the cause. */
  readonly closed: Promise<string>;
  /** Those that the far side has been sent. */
  readonly parcels = new WeakSet<Parcel>();
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #jobs = new Map<number, (message: JobMessage) => void>();
  readonly #watchdog = new Watchdog(() => this.abort("it stopped answering"));
  /** The end of the launcher's stderr, and of any banner. */
  #complaint = "";
  #cause: string | undefined;
  #isClosing = false;

  /** `answerTime` is how long the far side may take to start, in ms. */
  constructor([tool, ...args]: string[], runtime: Runtime, answerTime: number) {
    const token = `tsgo${randomUUID()}`;
    const complain = (bytes: Buffer): void => {
      this.#complaint = (this.#complaint + bytes.toString()).slice(-longestComplaint);
    };
    const decoder = new FrameDecoder<FarMessage>(token, {
      message: (message) => this.#take(message),
      raw: complain,
      damaged: () => this.abort("its output was damaged on the way"),
    });
    const child = spawn(tool!, args, { ...apart, stdio: "pipe" });
    this.#child = child;
    child.stdout.on("data", (chunk: Buffer) => {
      decoder.push(chunk);
      if (this.host !== undefined && !this.#isClosing) this.#watchdog.set(longestSilence);
    });
    child.stderr.on("data", complain);
    child.stdin.on("error", () => {});
    this.#watchdog.set(answerTime);
    this.send({ kind: "open", token });
    const pinger = setInterval(() => this.host !== undefined && this.send({ kind: "ping" }), pingInterval);
    this.closed = reapGroup(child, groupExit(child)).then((exit) => {
      clearInterval(pinger);
      this.#watchdog.dispose();
      return this.#cause ?? this.#causeOf(exit, runtime);
    });
  }

  /** Gives a new job its number. */
  addJob(listener: (message: JobMessage) => void): number {
    this.#jobs.set(this.#jobs.size + 1, listener);
    return this.#jobs.size;
  }

  send(command: Command, bytes?: Buffer): void {
    if (!this.#child.stdin.writable) return;
    this.#child.stdin.write(`${JSON.stringify(command)}\n`);
    if (bytes) this.#child.stdin.write(bytes);
  }

  async close(): Promise<void> {
    this.#isClosing = true;
    this.#child.stdin.end();
    // A scheduler's client takes a waiting job out of the queue on SIGTERM, which SIGKILL would leave there.
    if (this.host === undefined) this.#child.kill("SIGTERM");
    this.#watchdog.set(partingTime);
    await this.closed;
  }

  abort(cause: string): void {
    this.#cause ??= cause;
    killGroup(this.#child);
  }

  #take(message: FarMessage): void {
    if (message.kind === "hello") {
      this.host = message.host;
      this.#complaint = "";
    } else if (message.kind === "leaving") {
      this.#cause ??= message.cause;
    } else if (message.kind !== "ping") {
      this.#jobs.get(message.job)?.(message);
    }
  }

  #causeOf({ code, signal, lost }: Exit, runtime: Runtime): string {
    const said = this.#complaint.trim().split(/\r?\n/).filter(Boolean).slice(-2).join("; ");
    const detail = lost ?? (said || (signal ? `ended by ${signal}` : `exit code ${code}`));
    if (this.host !== undefined) return `the connection was lost (${detail})`;
    if (code === 0) return `it ended without an answer (${detail}): the launcher must forward stdin and stdout`;
    const lacksRuntime = code === 127 || /execve\(\)|executable file not found/.test(said);
    return lacksRuntime ? `it has no ${runtime.path} (${detail}): install it, or name it with --runtime` : detail;
  }
}
