import { spawn } from "node:child_process";
import { basename, join } from "node:path";
import { shellCommand } from "../../runtime/protocol/shell.ts";
import { killGroup } from "../../runtime/supervisor/kill-group.ts";
import type { Exit, Launched } from "../../runtime/supervisor/launcher.ts";
import { groupExit } from "../../runtime/supervisor/process-group.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";
import type { Machine } from "../run/machine.ts";
import type { Runtime } from "../run/runtime.ts";
import { causeOfLoss, evalCommand, farSideCommand, RemoteProcess } from "./remote.ts";

const connectTime = 60_000;
/** A socket's path is limited to about 104 bytes, and ssh adds to it while it sets one up. */
const longestSocketPath = 85;
const ready = "tsgo-connected";
let connections = 0;

export function launcherMachine(prefix: string[]): Machine {
  return {
    name: basename(prefix[0]!),
    isScheduler: true,
    launch: (program) => (args, token, listener) =>
      new RemoteProcess([...prefix, ...farSideCommand(program.runtime)], program, args, token, listener),
  };
}

export function sshMachine(ssh: string[], host: string): Machine {
  const socket = join(reapedFolder(), `ssh${++connections}`);
  const sharing =
    Buffer.byteLength(socket) <= longestSocketPath && process.platform !== "win32"
      ? ["-S", socket.replaceAll("%", "%%")]
      : [];
  const command = (options: string[], words: string[]): string[] => [
    ...ssh,
    "-T",
    ...sharing,
    ...options,
    "--",
    host,
    shellCommand(words),
  ];
  let connection: Connection | undefined;
  return {
    name: host,
    launch: (program) => (args, token, listener) => {
      connection ??= connect(program.runtime, (words) =>
        command(["-o", "ControlMaster=yes", "-o", "ControlPersist=no"], words),
      );
      const session = command(["-o", "ControlMaster=no"], farSideCommand(program.runtime));
      // The name that the user gave says more than the one that the host has for itself.
      return afterConnecting(
        connection,
        () => new RemoteProcess(session, program, args, token, { ...listener, placed: () => {} }),
      );
    },
    close: async () => connection?.close(),
  };
}

interface Connection {
  /** Gives the cause if it could not be made. */
  opened: Promise<string | undefined>;
  close(): Promise<void>;
}

/** Opens the connection that the binaries share. It waits on our pipe, so it cannot outlive us. */
function connect(runtime: Runtime, commandFor: (words: string[]) => string[]): Connection {
  const [program, ...args] = commandFor(
    evalCommand(runtime, `console.log("${ready}"); process.stdin.on("data", () => {});`),
  );
  const child = spawn(program!, args, { detached: true });
  const exited = groupExit(child);
  let [printed, complaint] = ["", ""];
  child.stdin.on("error", () => {});
  child.stderr.on("data", (chunk: Buffer) => (complaint += chunk.toString()));
  const opened = new Promise<string | undefined>((resolve) => {
    setTimeout(() => resolve("it did not answer within a minute"), connectTime).unref();
    child.stdout.on("data", (chunk: Buffer) => (printed += chunk.toString()).includes(ready) && resolve(undefined));
    void exited.then((exit) => resolve(causeOfLoss(exit, complaint, runtime, false)));
  });
  return {
    opened,
    async close() {
      child.stdin.end();
      const timer = setTimeout(() => killGroup(child), printed.includes(ready) ? 1000 : 0);
      await exited;
      clearTimeout(timer);
    },
  };
}

function afterConnecting({ opened }: Connection, start: () => Launched): Launched {
  let launched: Launched | undefined;
  let cancel!: (cause: string) => void;
  const cancelled = new Promise<string>((resolve) => (cancel = resolve));
  return {
    stop: (kind) => (launched ? launched.stop(kind) : cancel("interrupted")),
    kill: () => (launched ? launched.kill() : cancel("interrupted")),
    exited: Promise.race([opened, cancelled]).then((lost): Exit | Promise<Exit> =>
      lost === undefined ? (launched = start()).exited : { code: null, signal: null, lost },
    ),
  };
}
