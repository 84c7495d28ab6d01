// In the probe: what an env file adds to the inputs.
import { basename } from "node:path";
import { noteFile } from "../../../runtime/harness/inputs/ledger.ts";
import { beforeCall } from "../../../runtime/host/intercept.ts";
import { pathOf, textOf } from "./untracked.ts";

/** Those that `process.loadEnvFile` was given, which may have any name. */
const loaded = new Set<string>();

export function trackEnvFiles(): void {
  beforeCall(process, "loadEnvFile", ([path = ".env"]) => {
    loaded.add(pathOf(path));
    noteFile("read", path);
  });
}

/** A variable that is set overrides an env file's, and a value there may name others. Both are read from a copy. */
export function variablesOfEnvFiles(read: string[]): string[] {
  const envFiles = read.filter((path) => loaded.has(path) || /^\.env\b|\.env$/.test(basename(path)));
  const names = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:]|\$\{?(\w+)/gm;
  return envFiles.flatMap((path) => [...textOf(path).matchAll(names)]).map(([, set, used]) => (set ?? used)!);
}
