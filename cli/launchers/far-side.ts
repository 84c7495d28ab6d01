// Runs on the other machine, given to its runtime as an argument: receives a binary on stdin, runs it, sends back
// its artifacts and its exit, and leaves nothing behind.
import type { ChildProcess } from "node:child_process";
import { makeTempFolder, removeFolder } from "../../runtime/host/folders.ts";
import { builtin, getBuiltinModule, join } from "../../runtime/host/originals.ts";
import { writeAll } from "../../runtime/host/write.ts";
import { encodeFrames } from "../../runtime/protocol/frames.ts";
import { scratchFlag, stopSignals } from "../../runtime/protocol/messages.ts";
import { killGroup } from "../../runtime/supervisor/kill-group.ts";
import { type Command, type FarMessage, pingInterval, type Shipment } from "./far-protocol.ts";

const fs = builtin("fs");
/** How long a binary has to clean up once nobody is listening. */
const orphanGrace = 15_000;
/** A connection that is silent this long is taken as lost. Our side may be held up by a pager, so it is generous. */
const longestSilence = 300_000;
const pieceSize = 1 << 20;

let shipment: Shipment | undefined;
let received: Buffer[] = [];
let receivedSize = 0;
let folder: string | undefined;
let child: ChildProcess | undefined;
let lost: string | undefined;
let silence = 0;

function send(message: FarMessage): void {
  if (shipment && !encodeFrames(shipment.token, message).every((frame) => writeAll(1, frame)))
    orphan("the connection was lost");
}

function leave(code: number | null, signal: string | null): never {
  if (folder !== undefined) removeFolder(folder);
  send({ kind: "exit", code, signal, lost });
  process.exit(0);
}

function orphan(cause: string): void {
  if (lost !== undefined) return;
  lost = cause;
  if (!child) leave(null, null);
  child.kill(stopSignals.terminate);
  setTimeout(() => killGroup(child!), orphanGrace);
}

function takeUntil(length: number): Buffer {
  const all = Buffer.concat(received);
  received = [all.subarray(length)];
  receivedSize -= length;
  return all.subarray(0, length);
}

function takeLine(): string | undefined {
  const length = Buffer.concat(received).indexOf(0x0a) + 1;
  return length > 0 ? takeUntil(length).toString().trim() : undefined;
}

function onData(chunk: Buffer): void {
  silence = 0;
  received.push(chunk);
  receivedSize += chunk.length;
  if (!shipment) {
    const line = takeLine();
    if (line === undefined) return;
    shipment = JSON.parse(line) as Shipment;
    folder = makeTempFolder();
    send({
      kind: "hello",
      host: process.env.SLURMD_NODENAME ?? builtin("os").hostname(),
      outputdir: join(folder, "out"),
    });
  }
  if (!child && receivedSize >= shipment.size) start(shipment, takeUntil(shipment.size), folder!);
  for (let line; child && (line = takeLine() as Command | undefined) !== undefined;) {
    if (line === "kill") killGroup(child);
    else if (line !== "ping") child.kill(stopSignals[line]);
  }
}

function start({ sha256, runtimeArgs, args }: Shipment, binary: Buffer, dir: string): void {
  const { createHash } = getBuiltinModule("node:crypto") as typeof import("node:crypto");
  if (createHash("sha256").update(binary).digest("hex") !== sha256)
    return orphan("the binary was cut short or damaged in transit");
  const file = join(dir, "test.mjs");
  fs.writeFileSync(file, binary);
  const flags = args.map((arg, index) =>
    index < args.indexOf("--") && arg.startsWith("--outputdir=") ? `--outputdir=${join(dir, "out")}` : arg,
  );
  const command = [process.execPath, ...runtimeArgs, file, scratchFlag + join(dir, "scratch"), ...flags];
  const [program, ...rest] = fs.existsSync("/bin/sh")
    ? ["/bin/sh", "-c", 'exec "$@" 2>&1', "tsgo", ...command]
    : command;
  child = builtin("child_process").spawn(program!, rest, {
    cwd: dir,
    detached: true,
    stdio: ["ignore", "inherit", "inherit"],
  });
  child.on("exit", (code, signal) => {
    killGroup(child!);
    sendFiles(join(dir, "out"), "");
    leave(code, signal);
  });
}

function sendFiles(base: string, path: string): void {
  const whole = join(base, path);
  const stats = fs.lstatSync(whole, { throwIfNoEntry: false });
  if (stats?.isDirectory()) for (const name of fs.readdirSync(whole)) sendFiles(base, path ? `${path}/${name}` : name);
  if (!stats?.isFile()) return;
  const descriptor = fs.openSync(whole, "r");
  const piece = Buffer.alloc(pieceSize);
  for (let length = pieceSize; length === pieceSize;) {
    length = fs.readSync(descriptor, piece);
    send({ kind: "file", path, data: piece.toString("base64", 0, length) });
  }
  fs.closeSync(descriptor);
}

process.on("uncaughtException", (error) => {
  lost = error.message;
  if (child) killGroup(child);
  leave(null, null);
});
for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"])
  process.on(signal, () => orphan(`the job was ended by ${signal}`));
process.stdin
  .on("data", onData)
  .on("end", () => orphan(child ? "the connection was closed" : "the binary was cut short in transit"));
setInterval(() => {
  silence += pingInterval;
  if (silence > longestSilence) orphan("the connection fell silent");
  send({ kind: "ping" });
}, pingInterval);
