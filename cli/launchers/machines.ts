import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { deflateQuickly } from "../../compiler/ship/shipper.ts";
import { hashOf } from "../../compiler/util/hash.ts";
import { memoize } from "../../compiler/util/memoize.ts";
import { posixCommand } from "../../runtime/host/shell.ts";
import type { Shipment } from "../../runtime/protocol/parcels.ts";
import type { LaunchSpec, Machine } from "../process/machine.ts";
import { Connection, farSideCommand } from "./connection.ts";
import { type FarSpec, RemoteBinary } from "./remote-binary.ts";
import { sshCommand } from "./ssh-options.ts";

const connectTime = 60_000;

/** Makes one parcel of a whole binary, the same for each of its units. */
function shipmentMaker(): (spec: LaunchSpec) => FarSpec {
  const wholeAt = memoize((path): Shipment => {
    const bytes = readFileSync(path);
    const entry = "test.mjs";
    return { folder: hashOf(bytes).slice(0, 16), entry, parcels: [{ path: entry, data: deflateQuickly(bytes) }] };
  });
  return (spec) => ({ ...spec, binary: typeof spec.binary === "string" ? wholeAt(spec.binary) : spec.binary });
}

/** Runs the prefix once for each binary, so that a scheduler sees one job for each. */
export function launcherMachine(prefix: string[]): Machine {
  const withShipment = shipmentMaker();
  return {
    name: basename(prefix[0]!),
    isCluster: true,
    launch: (spec) => (start, listener) => {
      const connection = new Connection([...prefix, ...farSideCommand(spec.runtime)], spec.runtime, Infinity);
      const binary = new RemoteBinary(connection, { ...withShipment(spec), reuse: undefined }, start, listener);
      return {
        stop: (kind) => binary.stop(kind),
        kill: () => binary.kill(),
        exited: binary.exited.finally(() => connection.close()),
      };
    },
  };
}

/** All of a host's binaries share one connection for each runtime. */
export async function sshMachine(ssh: string[], host: string): Promise<Machine> {
  const login = await sshCommand(ssh, host);
  const withShipment = shipmentMaker();
  const connections = new Map<string, Connection>();
  return {
    name: host,
    launch: (spec) => (start, listener) => {
      const { runtime } = spec;
      if (!connections.has(runtime.path)) {
        const command = [...login, posixCommand(farSideCommand(runtime))];
        connections.set(runtime.path, new Connection(command, runtime, connectTime));
      }
      // The name that the user gave says more than the one that the host has for itself.
      const unplaced = { ...listener, placed: () => {} };
      return new RemoteBinary(connections.get(runtime.path)!, withShipment(spec), start, unplaced);
    },
    close: async () => void (await Promise.all([...connections.values()].map((connection) => connection.close()))),
  };
}
