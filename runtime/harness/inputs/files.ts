// Notes the paths that the file functions of Node and of Deno are given.
import { type Around, beforeCall, interceptLazily, observing, type Patchable } from "../../host/intercept.ts";
import { dirname, isAbsolute, resolve, sep } from "../../host/originals.ts";
import type { FileUse } from "../../protocol/messages.ts";
import { isThenable } from "../scheduler/waiting.ts";
import { type Classes, words } from "./classes.ts";
import { noteFile, noteMadeFolder, notePrivatePath, noteSeeking, noteTaint } from "./ledger.ts";
import { unknownOption, taintOnTheRest } from "./outside.ts";

/** Deno's ways to open a file for more than reading. */
const writingOptions = ["write", "append", "truncate", "create", "createNew"];

/** Express passes all its options for serving a file on to `createReadStream`, which ignores these. */
const servingOptions = `acceptRanges cacheControl dotfiles etag extensions fallthrough headers immutable index
  lastModified maxAge maxage redirect root setHeaders`;

/** Those that change nothing of what a call depends on, or that `noteLook` allows for. */
const knownOptions = words(`autoClose bigint bufferSize emitClose encoding end fd flag flags highWaterMark mode read
  recursive signal start throwIfNoEntry type withFileTypes ${writingOptions.join(" ")} ${servingOptions}`);

const knownCopyOptions = words(
  "dereference errorOnExist filter force mode preserveTimestamps recursive verbatimSymlinks",
);

/** By descriptor. A file's times count only if they are asked for, as they differ in each checkout. */
const openPaths = new Map<unknown, unknown>();

const looks = (use: FileUse): Around => observing(([path, options]) => noteLook(use, path, options));

const hooks: [names: string, hook: Around][] = [
  ["readFile readTextFile", looks("read")],
  ["readdir readDir opendir", observing(noteListing)],
  ["openAsBlob createReadStream ReadStream FileReadStream", looks("read")],
  ["stat lstat", looks("stat")],
  ["access exists readlink readLink realpath realPath chdir", looks("exists")],
  ["writeFile writeTextFile appendFile create truncate", observing(noteChange)],
  ["mkdir", observing(([path]) => noteMadeFolder(path))],
  ["createWriteStream WriteStream FileWriteStream", observing(noteChange)],
  ["rm rmdir remove unlink chmod lchmod chown lchown utimes lutimes utime", observing(noteChange)],
  ["rename link", observing(([from, to]) => [from, to].forEach((path) => noteFile("change", path)))],
  ["cp copyFile", observing(noteCopy)],
  ["open", notingOpen],
  ["fstat", observing(([descriptor]) => noteFile("stat", openPaths.get(descriptor)))],
  ["symlink", observing(noteSymlink)],
  ["mkdtemp makeTempDir makeTempFile", notingNewPath],
];

export const hookedFileCalls = new Map(
  hooks.flatMap(([names, hook]) => names.split(" ").map((name) => [name, hook] as const)),
);

export function trackFiles(owner: Patchable, label: string, known: Classes): void {
  for (const [name, hook] of hookedFileCalls) {
    if (!known.watched.has(name)) continue;
    for (const variant of [name, `${name}Sync`]) if (variant in owner) interceptLazily(owner, variant, hook);
  }
  for (const realpath of [owner.realpath, owner.realpathSync])
    beforeCall(realpath, "native", ([path]) => noteFile("exists", path));
  taintOnTheRest(owner, label, known);
}

function noteLook(use: FileUse, path: unknown, options: Patchable | undefined): void {
  refuseUnknown(options, knownOptions);
  noteFile(options?.recursive ? "tree" : use, path);
  if (!isOnlyReading(options?.flag ?? options?.flags)) noteFile("change", path);
}

function noteListing([path, options]: any[]): void {
  noteSeeking("list", path);
  noteLook("read", path, options);
}

function noteChange([path]: unknown[]): void {
  noteFile("change", path);
}

function noteCopy([from, to, options]: unknown[]): void {
  refuseUnknown(options, knownCopyOptions);
  noteFile("tree", from);
  noteFile("change", to);
}

function notingOpen(call: (args: unknown[]) => unknown, args: unknown[]): unknown {
  const [path] = args;
  noteOpen(args);
  return withResult(call, args, (opened) => {
    if (typeof opened === "number") openPaths.set(opened, typeof path === "string" ? resolve(path) : path);
    // A handle's own methods are not watched.
    else if (opened) noteFile("stat", path);
  });
}

function noteOpen([path, how]: any[]): void {
  const isDenos = typeof how === "object" && how !== null;
  const writes = isDenos ? writingOptions.some((key) => how[key]) : !isOnlyReading(how);
  noteLook("read", path, isDenos ? how : undefined);
  if (writes) noteFile("change", path);
}

/** Through a link in a private folder, a test could reach anything unseen. */
function noteSymlink([target, path]: unknown[]): void {
  noteFile("change", path);
  const isRelative = typeof target === "string" && !isAbsolute(target);
  if (isRelative && typeof path !== "string") noteTaint("a link");
  else noteFile("change", isRelative ? dirname(path as string) + sep + target : target);
}

function isOnlyReading(flags: unknown): boolean {
  // A function is the callback, which follows flags that were left out.
  return !flags || flags === "r" || typeof flags === "function";
}

function refuseUnknown(options: unknown, known: Set<string>): void {
  const option = unknownOption(options, known);
  if (option !== undefined) noteTaint(`the file option ${option}`);
}

function notingNewPath(call: (args: unknown[]) => unknown, args: unknown[]): unknown {
  return withResult(call, args, notePrivatePath);
}

/** Hears what a call gives: at once, by a promise or to a callback. */
function withResult(call: (args: unknown[]) => unknown, args: unknown[], listener: (result: unknown) => void): unknown {
  const note = (result: unknown): unknown => {
    listener(result);
    return result;
  };
  const callback = args.at(-1);
  if (typeof callback === "function")
    return call([...args.slice(0, -1), (error: unknown, result: unknown) => callback(error, note(result))]);
  const result = call(args);
  return isThenable(result) ? result.then(note) : note(result);
}
