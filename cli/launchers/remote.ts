// Runs a binary through a command that forwards stdin and stdout: ssh, srun, kubectl exec, docker run.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { hashOf } from "../../compiler/cache/hash.ts";
import { builtFile } from "../../compiler/installation.ts";
import { isWithin } from "../../compiler/project/files.ts";
import { FrameDecoder } from "../../runtime/protocol/frames.ts";
import type { Message, StopKind } from "../../runtime/protocol/messages.ts";
import { killGroup } from "../../runtime/supervisor/kill-group.ts";
import type { Exit, Launched, Listener } from "../../runtime/supervisor/launcher.ts";
import { groupExit } from "../../runtime/supervisor/process-group.ts";
import { Watchdog } from "../../runtime/supervisor/watchdog.ts";
import type { Program } from "../run/machine.ts";
import type { Runtime } from "../run/runtime.ts";
import { type Command, type FarMessage, pingInterval, type Shipment } from "./far-protocol.ts";

const longestSilence = 30_000;
/** How long the far side has to act on a kill, and a launcher to end once the far side has. */
const partingTime = 3000;
const longestComplaint = 2000;

/** The command that makes a runtime evaluate some code. Base64 passes unchanged through any shell. */
export function evalCommand({ kind, path }: Runtime, code: string): string[] {
  return [
    path,
    ...(kind === "deno" ? ["eval", "--no-config"] : ["-e"]),
    `(0,eval)(atob("${Buffer.from(code).toString("base64")}"))`,
  ];
}

export function farSideCommand(runtime: Runtime): string[] {
  return evalCommand(runtime, builtFile("far-side.js").toString());
}

/** Why a launcher ended early, from what it printed. */
export function causeOfLoss(
  { code, signal, lost }: Exit,
  complaint: string,
  runtime: Runtime,
  hadStarted: boolean,
): string {
  const said = complaint.trim().split(/\r?\n/).filter(Boolean).slice(-2).join("; ");
  const detail = lost ?? (said || (signal ? `ended by ${signal}` : `exit code ${code}`));
  if (hadStarted) return `the connection was lost (${detail})`;
  return code === 127 || /execve\(\)|executable file not found/.test(said)
    ? `it has no ${runtime.path} (${detail}): install it, or name it with --runtime`
    : detail;
}

export class RemoteProcess implements Launched {
  readonly exited: Promise<Exit>;
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #program: Program;
  readonly #watchdog = new Watchdog(() => this.#giveUp());
  readonly #artifacts = new Set<string>();
  #hello: Extract<FarMessage, { kind: "hello" }> | undefined;
  #exit: Exit | undefined;
  /** The end of the launcher's stderr, and of any banner before the far side spoke. */
  #complaint = "";
  #isParting = false;
  #isSilent = false;

  constructor(
    [command, ...commandArgs]: string[],
    program: Program,
    args: string[],
    token: string,
    listener: Listener,
  ) {
    this.#program = program;
    const binary = readFileSync(program.file);
    // Its own token keeps the far side's frames apart from the binary's, between which they may fall.
    const shipment: Shipment = {
      token: `far${token}`,
      size: binary.length,
      sha256: hashOf(binary),
      runtimeArgs: program.runtimeArgs,
      args,
    };
    const inner = new FrameDecoder<Message>(token, {
      ...listener,
      message: (message) => listener.message(this.#withLocalPath(message)),
    });
    const outer = new FrameDecoder<FarMessage>(shipment.token, {
      message: (message) => this.#take(message, listener),
      raw: (bytes) => (this.#hello ? inner.push(bytes) : this.#complain(bytes)),
      damaged: listener.damaged,
    });
    const child = (this.#child = spawn(command!, commandArgs, { detached: true }));
    child.stdout.on("data", (chunk: Buffer) => {
      outer.push(chunk);
      if (this.#hello && !this.#isParting) this.#watchdog.set(longestSilence);
    });
    child.stderr.on("data", (chunk: Buffer) => this.#complain(chunk));
    child.stdin.on("error", () => {});
    child.stdin.write(`${JSON.stringify(shipment)}\n`);
    child.stdin.write(binary);
    const pinger = setInterval(() => this.#hello && this.#send("ping"), pingInterval);
    this.exited = groupExit(child).then((exit) => {
      clearInterval(pinger);
      this.#watchdog.dispose();
      outer.end();
      inner.end();
      const lost = this.#isSilent
        ? "it stopped answering"
        : causeOfLoss(exit, this.#complaint, program.runtime, this.#hello !== undefined);
      return this.#exit ?? { code: null, signal: null, lost };
    });
  }

  stop(kind: StopKind): void {
    if (this.#hello) this.#send(kind);
    else this.kill();
  }

  kill(): void {
    // A scheduler's client takes its job out of the queue on SIGTERM, which SIGKILL would leave there.
    if (this.#hello) this.#send("kill");
    else this.#child.kill("SIGTERM");
    this.#part();
  }

  #part(): void {
    this.#isParting = true;
    this.#watchdog.set(partingTime);
  }

  #giveUp(): void {
    this.#isSilent = true;
    killGroup(this.#child);
  }

  #send(command: Command): void {
    if (this.#child.stdin.writable) this.#child.stdin.write(`${command}\n`);
  }

  #complain(bytes: Buffer): void {
    this.#complaint = (this.#complaint + bytes.toString()).slice(-longestComplaint);
  }

  #take(message: FarMessage, listener: Listener): void {
    if (message.kind === "hello") {
      this.#hello = message;
      this.#complaint = "";
      listener.placed(message.host);
    } else if (message.kind === "file") {
      this.#saveArtifact(message.path, Buffer.from(message.data, "base64"));
      if (this.#isParting) this.#part();
    } else if (message.kind === "exit") {
      this.#exit = message;
      this.#child.stdin.end();
      this.#part();
    }
  }

  #saveArtifact(farPath: string, data: Buffer): void {
    const { outputdir } = this.#program;
    const path = join(outputdir, farPath);
    if (!isWithin(join(outputdir, "_artifacts"), path)) return;
    mkdirSync(dirname(path), { recursive: true });
    (this.#artifacts.has(path) ? appendFileSync : writeFileSync)(path, data);
    this.#artifacts.add(path);
  }

  #withLocalPath(message: Message): Message {
    const farDir = this.#hello?.outputdir;
    if (message.Action !== "artifacts" || farDir === undefined || !message.Path?.startsWith(farDir)) return message;
    const Path = join(this.#program.outputdir, message.Path.slice(farDir.length));
    if (isWithin(this.#program.outputdir, Path)) mkdirSync(Path, { recursive: true });
    return { ...message, Path };
  }
}
