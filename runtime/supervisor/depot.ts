// A temporary folder in which shipments are unpacked, and the processes that run them.
import { builtin, join, mkdirSync, process } from "../host/originals.ts";
import { runtimeName } from "../host/platform.ts";
import { splitOptions } from "../host/runtime-flags.ts";
import { unpackFile } from "../host/unpack.ts";
import { starterName, stayFlag } from "../protocol/assignment.ts";
import type { Parcel, Shipment } from "../protocol/parcels.ts";
import { withBinary } from "../protocol/parts.ts";
import type { Launch } from "./launcher.ts";
import { localLaunch, newScratchPath } from "./local.ts";
import { Pool, reusableFlags } from "./pool.ts";

/** What speaks for a reusable worker. A unit that may not have one has none of this. */
export interface Reuse {
  hasBarrels: boolean;
  hasMoreWork: boolean;
}

export interface DepotSpec {
  shipment: Omit<Shipment, "parcels">;
  runtime: { path: string; hasStarter: boolean };
  runtimeArgs: string[];
  dir: string;
  reuse: Reuse | undefined;
}

/** Only a binary's own harness has fuzzing and virtual time, which another runner's file does not use. */
export function fitsWorker({ extended }: { extended?: boolean }, isPart: boolean): boolean {
  return isPart || !extended;
}

/** Whether the starter runs on this version of Node. */
export function takesStarter(version: string): boolean {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  return major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19);
}

export function ownRuntime(): DepotSpec["runtime"] {
  return { path: process.execPath, hasStarter: runtimeName === "node" && takesStarter(process.versions.node) };
}

export class Depot {
  readonly #folder = newScratchPath();
  readonly #unpacked = new Set<string>();
  readonly #pool = new Pool();
  /** V8 takes only the code that it has compiled from one harness, under the same flags. */
  readonly #codePaths = new Map<string, string>();

  /** A parcel that has come before is left as the tests have left it. */
  unpack(folder: string, parcels: Parcel[]): void {
    for (const { path, data, ...kind } of parcels) {
      const target = join(this.#folder, folder, path);
      if (this.#unpacked.has(target)) continue;
      unpackFile(target, data && builtin("zlib").inflateRawSync(data), kind);
      this.#unpacked.add(target);
    }
  }

  entryOf({ folder, entry }: DepotSpec["shipment"]): string {
    return join(this.#folder, folder, entry);
  }

  launch(spec: DepotSpec): Launch {
    const { shipment, runtime, runtimeArgs, dir, reuse } = spec;
    const file = this.entryOf(shipment);
    // What the runtime loads by itself, as by a preload, cannot be loaded afresh.
    const flags = [...runtimeArgs, ...splitOptions(process.env.NODE_OPTIONS ?? "")];
    const isPlainNode = runtime.hasStarter && flags.every((flag) => reusableFlags.test(flag));
    if (!isPlainNode || shipment.harness === undefined)
      return localLaunch([runtime.path, ...withBinary(runtimeArgs, file)], dir);
    const isInWorker = reuse !== undefined && (reuse.hasBarrels || !this.#pool.declines(reuse.hasMoreWork));
    const command = this.#starterCommand(spec, isInWorker);
    return isInWorker ? this.#pool.launch({ command, file, dir }) : localLaunch([...command, file], dir);
  }

  close(): Promise<void> {
    return this.#pool.close();
  }

  /** The processes of one run share a cache of compiled code. */
  #starterCommand({ shipment, runtime, runtimeArgs }: DepotSpec, isInWorker: boolean): string[] {
    const folder = join(this.#folder, shipment.folder);
    const cache = join(folder, "cache");
    const starter = [runtime.path, ...runtimeArgs, join(folder, starterName), ...(isInWorker ? [stayFlag] : [])];
    const key = JSON.stringify([starter, isInWorker || shipment.harness]);
    if (!this.#codePaths.has(key)) {
      for (const shelf of "0123456789abcdef") mkdirSync(join(cache, shelf), { recursive: true });
      this.#codePaths.set(key, join(cache, `${this.#codePaths.size}.code`));
    }
    return [...starter, this.#codePaths.get(key)!, cache];
  }
}
