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
  return [...namesIn(read, /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:]/gm), ...variablesExpandedBy(read)];
}

/** Those that a value in an env file names, as in `URL=https://${HOST}`. */
export function variablesExpandedBy(read: string[]): string[] {
  return namesIn(read, /\$\{?(\w+)/g);
}

function namesIn(read: string[], pattern: RegExp): string[] {
  const envFiles = read.filter((path) => loaded.has(path) || /^\.env\b|\.env$/.test(basename(path)));
  return envFiles.flatMap((path) => [...textOf(path).matchAll(pattern)]).map(([, name]) => name!);
}
