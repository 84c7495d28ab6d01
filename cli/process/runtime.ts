import { spawnSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { ancestors } from "../../compiler/disk/paths.ts";
import type { Header } from "../../compiler/link/binary.ts";
import { findDeno } from "../../compiler/tools.ts";
import { hashOf } from "../../compiler/util/hash.ts";
import { memoize } from "../../compiler/util/memoize.ts";
import { runtimeName } from "../../runtime/host/platform.ts";
import { findTool, isBatchFile, pathFolders } from "../../runtime/host/tools.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";

export interface Runtime {
  kind: "node" | "deno" | "bun";
  path: string;
  /** Changes when the runtime does. It is not known for another machine's. */
  identity?: string;
  version?: string;
  /** The same on each machine that has this release. */
  release?: string;
}

/** In bytes. A smaller file is a script that starts a runtime, and may do more. */
const smallestRuntime = 2 ** 16;

const describe = memoize((path): Runtime => {
  const { size, mtimeMs } = statSync(path);
  const described = (kind: Runtime["kind"], version: string): Runtime => ({
    kind,
    path,
    version: /\d\S*/.exec(version)?.[0],
    identity: `${path} ${size} ${mtimeMs} ${version}`,
    release: `${kind} ${/\d\S*/.exec(version)}${size < smallestRuntime ? ` ${hashOf(readFileSync(path))}` : ""}`,
  });
  if (path === process.execPath) return described(runtimeName, process.versions[runtimeName]!);
  // The path may be a version manager's shim, so only the runtime itself can say what it is.
  const version = spawnSync(path, ["--version"], { encoding: "utf8", timeout: 20_000 }).stdout ?? "";
  const kind = kindOfVersion(version);
  if (!kind)
    throw new UsageError(`--runtime ${path} is not Node, Deno or Bun: give node, deno, bun or the path of one`);
  return described(kind, version);
});

function kindOfVersion(printed: string): Runtime["kind"] | undefined {
  if (/^v\d+\./.test(printed)) return "node";
  if (printed.startsWith("deno ")) return "deno";
  return /^\d+\.\d+\.\d+\S*\s*$/.test(printed) ? "bun" : undefined;
}

export function localRuntime(given: string): Runtime {
  if (given === runtimeName) return describe(process.execPath);
  const projectBins = ancestors(process.cwd()).map((folder) => join(folder, "node_modules", ".bin"));
  const path = findTool(/[\\/]/.test(given) ? resolve(given) : given, [...pathFolders(), ...projectBins]);
  if (path === undefined)
    throw new UsageError(`cannot find the runtime "${given}": install it, or give its path to --runtime`);
  if (isBatchFile(path))
    throw new UsageError(`--runtime cannot run the batch file ${path}: give the path of the .exe that it starts`);
  return describe(path);
}

export function remoteRuntime(given: string): Runtime {
  const name = basename(given);
  const kind = (["deno", "bun"] as const).find((candidate) => name.includes(candidate)) ?? "node";
  return { kind, path: given };
}

export function defaultRuntime({ deno }: Pick<Header, "deno">, isRemote: boolean): Runtime {
  const denoPath = deno && findDeno();
  if (isRemote) return remoteRuntime(denoPath ? "deno" : runtimeName);
  return describe(denoPath ?? process.execPath);
}

/** What goes between a runtime and a binary. Deno is granted everything, unless the user's arguments decide. */
export function runtimeArguments({ kind }: Runtime, { deno = [] }: Pick<Header, "deno">, given: string[]): string[] {
  const has = (pattern: RegExp): boolean => given.some((arg) => pattern.test(arg));
  if (kind === "node") return given;
  // Bun would otherwise download a package that is missing, and run it.
  if (kind === "bun") return has(/^(-i$|--(no-)?install)/) ? given : ["--no-install", ...given];
  return [
    "run",
    ...(has(/^(-[ARWNESP]+(=|$)|--allow-|--permission-set|--no-prompt$)/) ? [] : ["-A"]),
    ...(has(/^(-c$|--config|--no-config$)/) ? [] : ["--no-config"]),
    ...(has(/^--no-prompt$/) ? [] : ["--no-prompt"]),
    ...deno.filter((flag) => !given.includes(flag)),
    ...given,
  ];
}
