import type { ChildProcess } from "node:child_process";
import { makeTempFolder, removeFolder } from "../../../runtime/host/folders.ts";
import { builtin, getBuiltinModule, join } from "../../../runtime/host/originals.ts";
import { scratchFlag } from "../../../runtime/protocol/messages.ts";
import { withBinary } from "../../../runtime/protocol/parts.ts";
import type { StopKind } from "../../../runtime/protocol/stopping.ts";
import { groupExit, spawnBinary, stopBinary } from "../../../runtime/supervisor/process-group.ts";
import type { FarMessage, Shipment } from "./protocol.ts";

const fs = builtin("fs");
const pieceSize = 1 << 16;

type Send = (message: FarMessage) => void;

export interface Job {
  child: ChildProcess;
  /** Settles when all is reported, and nothing of it is left. */
  done: Promise<void>;
  stop(kind: StopKind): void;
  removeFiles(): void;
}

/** Runs a binary in a temporary folder, and sends back its output, its artifacts and its exit. */
export function startJob({ job, sha256, runtimeArgs, args, input }: Shipment, binary: Buffer, send: Send): Job {
  const { createHash } = getBuiltinModule("node:crypto") as typeof import("node:crypto");
  if (createHash("sha256").update(binary).digest("hex") !== sha256)
    throw new Error("the binary was cut short or damaged in transit");
  const folder = makeTempFolder();
  const file = join(folder, "test.mjs");
  const outputdir = join(folder, "out");
  const removeFiles = (): void => removeFolder(folder);
  try {
    fs.writeFileSync(file, binary);
  } catch (error) {
    removeFiles();
    throw error;
  }
  const flags = args.map((arg, index) =>
    index < args.indexOf("--") && arg.startsWith("--outputdir=") ? `--outputdir=${outputdir}` : arg,
  );
  const scratch = join(folder, "scratch");
  const child = spawnBinary(
    [process.execPath, ...withBinary(runtimeArgs, file), scratchFlag + scratch, ...flags],
    folder,
    input,
  );
  send({ kind: "started", job, outputdir });
  for (const stream of [child.stdout, child.stderr])
    stream?.on("data", (chunk: Buffer) => send({ kind: "output", job, data: chunk.toString("base64") }));
  const done = groupExit(child).then(async (exit) => {
    await sendArtifacts(outputdir, "", (path, data) => send({ kind: "artifact", job, path, data }));
    removeFiles();
    send({ kind: "exit", job, ...exit });
  });
  return { child, done, stop: (kind) => stopBinary(child, scratch, kind), removeFiles };
}

/** Reads in pieces, between which the other jobs get their turn. */
async function sendArtifacts(base: string, path: string, send: (path: string, data: string) => void): Promise<void> {
  const whole = join(base, path);
  const stats = fs.lstatSync(whole, { throwIfNoEntry: false });
  if (stats?.isDirectory())
    for (const name of fs.readdirSync(whole)) await sendArtifacts(base, path ? `${path}/${name}` : name, send);
  if (!stats?.isFile()) return;
  send(path, "");
  for await (const piece of fs.createReadStream(whole, { highWaterMark: pieceSize }))
    send(path, (piece as Buffer).toString("base64"));
}
