// `tsgo build --exe`.
import { rmSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { kindAt, readBytes } from "../../compiler/disk/files.ts";
import type { Binary } from "../../compiler/link/package.ts";
import { suitePayload } from "../../compiler/ship/suite.ts";
import { hashOf } from "../../compiler/util/hash.ts";
import { runtimeName } from "../../runtime/host/platform.ts";
import { posixCommand } from "../../runtime/host/shell.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import { executableLine } from "../../runtime/protocol/suite.ts";
import type { Invocation } from "../flags.ts";
import { localRuntime, type Runtime } from "../process/runtime.ts";
import { canSign, packExecutable } from "./pack.ts";
import { hostName, nameOf, type RuntimeKind, type Target, targetNamed, targetNames, withSuffix } from "./target.ts";

export interface ExecutableOptions {
  path: string;
  runtime: Runtime & { kind: RuntimeKind };
  target: Target;
}

const anyExecutableLine = 'tsgo-executable {"format":';

/** Gives nothing without `--exe`. */
export function readExecutableOptions(flags: Invocation["flags"], cache: Cache): ExecutableOptions | undefined {
  if (flags.exe !== "true") {
    const idle = (["target", "runtime"] as const).find((name) => flags[name] !== undefined);
    if (idle) throw new UsageError(`--${idle} needs --exe: a plain binary runs on every system and runtime`);
    return undefined;
  }
  const name = flags.target ?? hostName();
  const target = targetNamed(name);
  if (!target) throw new UsageError(`cannot build for ${name}: give --target one of ${targetNames.join(", ")}`);
  const { kind, ...runtime } = localRuntime(flags.runtime ?? (runtimeName === "bun" ? "bun" : "node"));
  if (kind === "deno") throw new UsageError("--exe cannot hold Deno: give --runtime node or --runtime bun");
  return { path: outputPath(flags.o, target, cache), runtime: { ...runtime, kind }, target };
}

function outputPath(given: string | undefined, target: Target, cache: Cache): string {
  if (given === undefined) throw new UsageError("--exe needs a name for the file: add -o FILE");
  if (/\.[cm]?[jt]s$/.test(given)) throw new UsageError(`-o ${given} is a script's name: choose another for --exe`);
  const path = resolve(withSuffix(given, target));
  if (kindAt(path) === "folder" || /[\\/]$/.test(given))
    throw new UsageError(`-o ${given} is a folder: --exe writes one file, so give its name`);
  if (cache.get(fileKey(path))) return path;
  const earlier = readBytes(path);
  if (earlier?.length && !earlier.includes(anyExecutableLine))
    throw new UsageError(`${path} exists and is not a tsgo executable: remove it, or choose another -o`);
  return path;
}

/** Leaves a file alone if it is the one that an earlier build wrote from the same binaries. */
export async function updateExecutable(
  all: Binary[],
  options: ExecutableOptions,
  cache: Cache,
  write: (path: string, bytes: Buffer) => void,
): Promise<void> {
  const { path, runtime, target } = options;
  // Each is as large as a runtime, so the latest for these packages takes the place of the one before.
  const names = all.map(({ header }) => header.package);
  const key = cacheKey("executable", runtime.identity, nameOf(target), names);
  const stamp = Buffer.from(hashOf(key, ...all.map((binary) => binary.key)));
  if (cache.get(fileKey(path))?.equals(stamp)) return;
  rmSync(path, { force: true });
  const kept = cache.get(key);
  if (kept?.subarray(0, stamp.length).equals(stamp)) write(path, kept.subarray(stamp.length));
  else {
    const payload = Buffer.concat([Buffer.from(executableLine), suitePayload(all)]);
    const bytes = await packExecutable({ kind: runtime.kind, runtimePath: runtime.path, target, payload, cache });
    cache.put(key, Buffer.concat([stamp, bytes]));
    write(path, bytes);
  }
  cache.put(fileKey(path), stamp);
}

/** Changes with the file, which is too large to read for each build. */
function fileKey(path: string): string {
  const stats = kindAt(path) && statSync(path);
  return cacheKey("executable-file", path, stats && [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs]);
}

/** What the user must still do before the file will start. */
export function remainingStep({ target }: ExecutableOptions, name: string): string | undefined {
  if (target.system !== "darwin" || canSign(target)) return undefined;
  return `macOS starts only signed files: there, run ${posixCommand(["codesign", "--force", "--sign", "-", name])}`;
}
