// Runs on the other machine, given to its runtime as an argument. It takes binaries on stdin and runs them, and
// when stdin closes it winds them down and leaves nothing behind.
import { writeAll } from "../../../runtime/host/descriptors.ts";
import { builtin } from "../../../runtime/host/originals.ts";
import { encodeFrames } from "../../../runtime/protocol/frames.ts";
import { Depot } from "../../../runtime/supervisor/depot.ts";
import { type Job, startJob } from "./job.ts";
import { type Command, type FarMessage, type Order, pingInterval } from "./protocol.ts";

/** How long a binary has to clean up once nobody is listening. */
const orphanGrace = 15_000;
/** A connection that is silent this long is taken as lost. Our side may be held up by a pager, so it is generous. */
const longestSilence = 300_000;

const jobs = new Map<number, Job>();
let depot: Depot | undefined;
let token = "";
let received: Buffer[] = [];
let receivedSize = 0;
/** Set while its parcels are arriving. */
let order: Order | undefined;
let isLeaving = false;
let silence = 0;

function write(message: FarMessage): boolean {
  return encodeFrames(token, message).every((frame) => writeAll(1, frame));
}

/** Once we are leaving, the tests fail for our reason and not their own, so their results are not sent. */
function send(message: FarMessage): void {
  if (!isLeaving && !write(message)) void leave("the connection was lost");
}

async function leave(cause: string): Promise<void> {
  if (isLeaving) return;
  isLeaving = true;
  write({ kind: "leaving", cause });
  const running = [...jobs.values()];
  for (const { stop } of running) stop("terminate");
  setTimeout(() => running.forEach(({ kill }) => kill()), orphanGrace);
  await Promise.allSettled(running.map(({ done }) => done));
  await depot?.close();
  process.exit(0);
}

function take(length: number): Buffer {
  const all = Buffer.concat(received);
  received = [all.subarray(length)];
  receivedSize -= length;
  return all.subarray(0, length);
}

/** Acts on the next thing that has arrived whole. Returns false if there is none. */
function step(): boolean {
  if (order) {
    const { job, size } = order;
    if (receivedSize < size) return false;
    depot ??= new Depot();
    jobs.set(job, startJob(order, take(size), depot, send));
    void jobs.get(job)!.done.then(() => jobs.delete(job));
    order = undefined;
    return true;
  }
  const length = Buffer.concat(received).indexOf(0x0a) + 1;
  if (length > 0) obey(JSON.parse(take(length).toString()) as Command);
  return length > 0;
}

function obey(command: Command): void {
  if (command.kind === "open") {
    token = command.token;
    send({ kind: "hello", host: process.env.SLURMD_NODENAME ?? builtin("os").hostname() });
  } else if (command.kind === "run") {
    order = command;
  } else if (command.kind !== "ping") {
    const job = jobs.get(command.job);
    if (command.kind === "kill") job?.kill();
    else job?.stop(command.kind);
  }
}

process.on("uncaughtException", (error) => void leave(error.message));
for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"])
  process.on(signal, () => void leave(`the job was ended by ${signal}`));
process.stdin.on(
  "end",
  () =>
    void leave(order ? "the binary was cut short in transit" : "its input was closed: the launcher must forward stdin"),
);
process.stdin.on("data", (chunk: Buffer) => {
  if (isLeaving) return;
  silence = 0;
  received.push(chunk);
  receivedSize += chunk.length;
  while (step());
});
setInterval(() => {
  silence += pingInterval;
  if (silence > longestSilence) void leave("the connection fell silent");
  send({ kind: "ping" });
}, pingInterval);
