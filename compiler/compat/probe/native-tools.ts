// What a child process, a worker or an addon reads cannot be seen. Each is a taint, unless we know what it reads.
import { basename } from "node:path";
import { noteTaint } from "../../../runtime/harness/inputs/ledger.ts";
import { beforeCall, loadBuiltin, type Patchable } from "../../../runtime/host/intercept.ts";

/**
 * These compile the text that they are given, or find a module. Beyond that they read only tsconfigs, .swcrc and
 * package.json, on which the answers of a pipeline always rest.
 */
const knownTools =
  /[\\/]node_modules[\\/](@?esbuild|@?rolldown|@rollup|@swc|@next[\\/]swc|@oxc-[a-z]+|@unrs|lightningcss|fsevents|@parcel[\\/]watcher)[\\/-]/;

/** These tell facts about the machine, or what a tsconfig comes to. */
const knownCommands = /^(cat \/proc\/cpuinfo|sysctl -n hw\.|(which )?ldd\b)|[\\/]tsc --showConfig /;

export function taintOnUnknownTools(): void {
  const note = (kind: string, path: unknown): void => {
    if (!knownTools.test(String(path))) noteTaint(`${kind} ${basename(String(path).split(" ")[0]!)}`);
  };
  const childProcess = loadBuiltin("node:child_process") as Patchable;
  for (const name of Object.keys(childProcess).filter((key) => /^(spawn|exec|fork)/.test(key))) {
    beforeCall(childProcess, name, ([command, args]) => {
      const line = [command, ...(Array.isArray(args) ? args : [])].join(" ");
      if (!knownCommands.test(line)) note("the child process", command);
    });
  }
  beforeCall(loadBuiltin("node:worker_threads") as Patchable, "Worker", ([path]) => note("the worker", path));
  beforeCall(process, "dlopen", ([, path]) => note("the addon", path));
}
