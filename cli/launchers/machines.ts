import { basename } from "node:path";
import { posixCommand } from "../../runtime/host/shell.ts";
import type { Machine } from "../process/machine.ts";
import { Connection, farSideCommand } from "./connection.ts";
import { RemoteBinary } from "./remote-binary.ts";
import { sshCommand } from "./ssh-options.ts";

const connectTime = 60_000;

/** Runs the prefix once for each binary, so that a scheduler sees one job for each. */
export function launcherMachine(prefix: string[]): Machine {
  return {
    name: basename(prefix[0]!),
    isCluster: true,
    launch: (spec) => (start, listener) => {
      const connection = new Connection([...prefix, ...farSideCommand(spec.runtime)], spec.runtime, Infinity);
      const binary = new RemoteBinary(connection, spec, start, listener);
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
      return new RemoteBinary(connections.get(runtime.path)!, spec, start, { ...listener, placed: () => {} });
    },
    close: async () => void (await Promise.all([...connections.values()].map((connection) => connection.close()))),
  };
}
