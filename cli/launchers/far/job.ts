import { removeFolder } from "../../../runtime/host/folders.ts";
import { builtin, join } from "../../../runtime/host/originals.ts";
import { splitParcels } from "../../../runtime/protocol/parcels.ts";
import { type Depot, ownRuntime } from "../../../runtime/supervisor/depot.ts";
import type { Launched, Listener } from "../../../runtime/supervisor/launcher.ts";
import { newScratchPath } from "../../../runtime/supervisor/local.ts";
import { reapedFolder } from "../../../runtime/supervisor/reaper.ts";
import type { FarMessage, Order } from "./protocol.ts";

const fs = builtin("fs");
const pieceSize = 1 << 16;

type Send = (message: FarMessage) => void;

export interface Job extends Pick<Launched, "stop" | "kill"> {
  /** Settles when all is reported. */
  done: Promise<void>;
}

/** Runs a unit, and sends back its messages, its artifacts and its exit. */
export function startJob(order: Order, joinedParcels: Buffer, depot: Depot, send: Send): Job {
  const { job, sha256, shipment, start } = order;
  if (builtin("crypto").createHash("sha256").update(joinedParcels).digest("hex") !== sha256)
    throw new Error("the binary was cut short or damaged in transit");
  depot.unpack(shipment.folder, splitParcels(joinedParcels).parcels);
  const outputdir = newScratchPath();
  const args = start.args.map((arg, index) =>
    index < start.args.indexOf("--") && arg.startsWith("--outputdir=") ? `--outputdir=${outputdir}` : arg,
  );
  const listener: Listener = {
    message: (message) => send({ kind: "message", job, message }),
    raw: (bytes) => send({ kind: "raw", job, data: bytes.toString("base64") }),
    damaged: () => send({ kind: "damaged", job }),
    placed: () => {},
  };
  const launch = depot.launch({ ...order, runtime: ownRuntime(), dir: reapedFolder() });
  const { stop, kill, exited } = launch({ ...start, args }, listener);
  send({ kind: "started", job, outputdir });
  const done = exited.then(async (exit) => {
    await sendArtifacts(outputdir, "", (path, data) => send({ kind: "artifact", job, path, data }));
    removeFolder(outputdir);
    send({ kind: "exit", job, ...exit });
  });
  return { stop, kill, done };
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
