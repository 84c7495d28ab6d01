// What a run has used besides its binary, for the result cache and for --watch.
import { Buffer, builtin, cwd, fileURLToPath, isAbsolute, process, resolve, sep, URL } from "../../host/originals.ts";
import { permitted } from "../../host/platform.ts";
import { scratchFolderIfAny } from "../../host/scratch.ts";
import { callerText } from "../../loader/call-sites.ts";
import { filesFromDisk, firstDiskUse, lateLoads, type Taint } from "../../loader/disk-use.ts";
import { layout } from "../../loader/layout.ts";
import { noteSought, type Seeking } from "../../loader/sought.ts";
import type { FileUse, Inputs } from "../../protocol/messages.ts";

const { existsSync } = builtin("fs");
const env = new Set<string>();
const files = new Map<string, [FileUse, string]>();
const written = new Set<string>();
/** The folders and files that the run made for itself. */
const privatePaths = new Set<string>();
const mostFiles = 20_000;
const runtimeArgs = [...process.execArgv];
let wholeEnv = false;
let isLookingAway = false;
let asksVerbose = false;
let taint: Taint | undefined;
let firstListingPlace: string | undefined;
let firstWritePlace: string | undefined;

/** A taint is a use of something that cannot be tracked. It keeps the result out of the cache, and retires the process. */
export function noteTaint(what: string): void {
  taint ??= { what, place: callerText() };
}

export function noteEnv(name: string): void {
  if (!isLookingAway) env.add(name);
}

export function noteWholeEnv(): void {
  if (isLookingAway) return;
  wholeEnv = true;
  firstListingPlace ??= callerText();
}

export function noteAskForVerbose(): void {
  asksVerbose = true;
}

/** For a copy of the environment that is no input by itself. */
export function unnoticed<Result>(read: () => Result): Result {
  isLookingAway = true;
  try {
    return read();
  } finally {
    isLookingAway = false;
  }
}

/** For a use of what cannot be tracked, where no verdict can depend on the outcome. */
export function harmlessly<Result>(use: () => Result): Result {
  const before = taint;
  try {
    return use();
  } finally {
    taint = before;
  }
}

export function notePrivatePath(made: unknown): void {
  const path = absolutePath(made);
  if (path !== undefined) privatePaths.add(resolve(path));
  noteSeeking("change", made);
}

export function noteSeeking(how: Seeking, target: unknown): void {
  const path = layout.checkout ? undefined : absolutePath(target);
  if (path !== undefined) noteSought(how, resolve(path));
}

export function noteFile(use: FileUse | "change", target: unknown): void {
  noteSeeking(use === "change" ? use : "look", target);
  noteUse(use, absolutePath(target));
}

/** A folder that was there already is not the tests' own, nor is what it lacks. */
export function noteMadeFolder(target: unknown): void {
  const path = absolutePath(target);
  const wasThere = !layout.checkout && path !== undefined && permitted("read") && existsSync(path);
  if (!wasThere) noteSeeking("change", path);
  noteUse("change", path);
}

function noteUse(use: FileUse | "change", path: string | undefined): void {
  if (path === undefined || path === "/dev/null" || isPrivate(path)) return;
  if (files.size + written.size >= mostFiles) noteTaint("too many files");
  else if (use === "change") noteWrite(path);
  else files.set(`${use} ${path}`, [use, path]);
}

function noteWrite(path: string): void {
  if (written.size === 0) firstWritePlace = callerText();
  written.add(path);
}

/** Both as it is written and without its `..`, so that it neither comes through a link outside nor leads out. */
function isPrivate(path: string): boolean {
  return [path, resolve(path)].every((spelling) => {
    for (let end = spelling.length; end > 0; end = spelling.lastIndexOf(sep, end - 1)) {
      const above = spelling.slice(0, end);
      if (above === scratchFolderIfAny() || privatePaths.has(above)) return true;
    }
    return false;
  });
}

/**
 * It keeps any `..`, which after a link does not undo the name before it. A descriptor or a handle has no path: that
 * was noted when it was opened.
 */
function absolutePath(target: unknown): string | undefined {
  try {
    const path = pathText(target);
    if (path === undefined) return undefined;
    if (!path.includes("..")) return resolve(path);
    return isAbsolute(path) ? path : cwd() + sep + path;
  } catch {
    noteTaint("a path that cannot be read");
    return undefined;
  }
}

function pathText(target: unknown): string | undefined {
  if (typeof target === "string") return target;
  if (ArrayBuffer.isView(target)) {
    const text = Buffer.from(target as Uint8Array).toString();
    if (text.includes("\ufffd")) noteTaint("a path that is not UTF-8");
    return text;
  }
  // Node takes any object that looks like a URL for one.
  const href = (target as Partial<URL> | null | undefined)?.href;
  return typeof href === "string" ? fileURLToPath(new URL(href)) : undefined;
}

/** What first made the run reach beyond all that we can see, if anything has. */
export function firstTaint(): string | undefined {
  return (taint ?? firstDiskUse())?.what;
}

/** What one piece of a run has read. */
export type Reading = Pick<Inputs, "env" | "wholeEnv" | "files">;

/** Gives the way to stop, which tells what has been read meanwhile, whether or not it had been read before. */
export function listenForInputs(): () => Reading {
  const take = (): Reading => ({ env: [...env], wholeEnv, files: [...files.values()] });
  const before = take();
  env.clear();
  files.clear();
  wholeEnv = false;
  return () => {
    const reading = take();
    noteAll(before);
    return reading;
  };
}

export function noteAll(reading: Reading): void {
  for (const name of reading.env) env.add(name);
  for (const [use, path] of reading.files) files.set(`${use} ${path}`, [use, path]);
  wholeEnv ||= reading.wholeEnv;
}

export function writeCount(): number {
  return written.size;
}

export function forgetInputs(): void {
  for (const collection of [env, files, written, privatePaths]) collection.clear();
  wholeEnv = false;
  asksVerbose = false;
  firstListingPlace = undefined;
}

export function collectedInputs(): Inputs {
  for (const path of filesFromDisk) if (isAbsolute(path)) noteFile("read", path);
  return {
    env: [...env],
    wholeEnv,
    files: [...files.values()],
    written: [...written],
    loads: lateLoads.size > 0 ? [...lateLoads.values()] : undefined,
    runtimeArgs,
    asksVerbose,
    wholeEnvAt: firstListingPlace,
    untracked: firstTaint(),
    untrackedAt: (taint ?? firstDiskUse())?.place,
    writtenAt: written.size > 0 ? firstWritePlace : undefined,
  };
}
