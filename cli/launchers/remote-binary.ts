import { appendFileSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { isWithin } from "../../compiler/disk/paths.ts";
import { hashOf } from "../../compiler/util/hash.ts";
import { deferred } from "../../runtime/host/deferred.ts";
import { makeIgnoredFolder } from "../../runtime/host/folders.ts";
import type { Message } from "../../runtime/protocol/messages.ts";
import { joinParcels, type Shipment } from "../../runtime/protocol/parcels.ts";
import type { StopKind } from "../../runtime/protocol/stopping.ts";
import type { Exit, Launched, Listener, Start } from "../../runtime/supervisor/launcher.ts";
import { Watchdog } from "../../runtime/supervisor/watchdog.ts";
import type { LaunchSpec } from "../process/machine.ts";
import type { Connection, JobMessage } from "./connection.ts";

/** How long the far side has to act on a kill. */
const killTime = 5000;

export interface FarSpec extends LaunchSpec {
  binary: Shipment;
}

/** One process of a binary on the far side of a connection. */
export class RemoteBinary implements Launched {
  readonly exited: Promise<Exit>;
  readonly #connection: Connection;
  readonly #job: number;
  readonly #outputdir: string;
  readonly #listener: Listener;
  #farOutputdir: string | undefined;
  #killWatch: Watchdog | undefined;
  readonly #exit = deferred<Exit>();

  constructor(
    connection: Connection,
    { binary, runtimeArgs, reuse, outputdir }: FarSpec,
    start: Start,
    listener: Listener,
  ) {
    this.#connection = connection;
    this.#outputdir = outputdir;
    this.#listener = listener;
    this.#job = connection.addJob((message) => this.#take(message));
    const { parcels, ...shipment } = binary;
    const missing = parcels.filter((parcel) => !connection.parcels.has(parcel));
    for (const parcel of missing) connection.parcels.add(parcel);
    const joined = joinParcels(missing);
    const ofParcels = { size: joined.length, sha256: hashOf(joined) };
    connection.send({ kind: "run", job: this.#job, ...ofParcels, shipment, runtimeArgs, reuse, start }, joined);
    const lost = connection.closed.then((cause): Exit => ({ code: null, signal: null, lost: cause }));
    this.exited = Promise.race([this.#exit.promise, lost]).finally(() => this.#killWatch?.dispose());
  }

  stop(kind: StopKind): void {
    if (this.#connection.host === undefined) void this.#connection.close();
    else this.#connection.send({ kind, job: this.#job });
  }

  kill(): void {
    if (this.#connection.host === undefined) return void this.#connection.close();
    this.#connection.send({ kind: "kill", job: this.#job });
    this.#killWatch ??= new Watchdog(() => this.#connection.abort("it stopped answering"));
    this.#killWatch.set(killTime);
  }

  #take(message: JobMessage): void {
    if (message.kind === "started") {
      this.#farOutputdir = message.outputdir;
      this.#listener.placed(this.#connection.host!);
    } else if (message.kind === "message") {
      this.#listener.message(this.#withLocalPath(message.message));
    } else if (message.kind === "raw") {
      this.#listener.raw(Buffer.from(message.data, "base64"));
    } else if (message.kind === "damaged") {
      this.#listener.damaged();
    } else if (message.kind === "artifact") {
      this.#killWatch?.set(killTime);
      this.#saveArtifact(message.path, Buffer.from(message.data, "base64"));
    } else {
      this.#exit.resolve(message);
    }
  }

  /** Each test's folder has a random name, so its files are new here. */
  #saveArtifact(farPath: string, data: Buffer): void {
    const path = this.#artifactPath(farPath);
    if (path === undefined || farPath === "_artifacts/.gitignore") return;
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, data);
  }

  /** The far side may write nowhere else. */
  #artifactPath(farPath: string): string | undefined {
    const path = join(this.#outputdir, farPath);
    return isWithin(join(this.#outputdir, "_artifacts"), path) ? path : undefined;
  }

  #withLocalPath(message: Message): Message {
    if (message.Action !== "artifacts") return message;
    const Path = this.#artifactPath(message.Path!.slice(this.#farOutputdir!.length));
    if (Path === undefined) return message;
    makeIgnoredFolder(join(this.#outputdir, "_artifacts"));
    mkdirSync(Path, { recursive: true });
    return { ...message, Path };
  }
}
