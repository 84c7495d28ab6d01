// Runs as `node start-binary.cjs [--stay] CODE CACHE BINARY ARGS...`, and does what the binary's last line would. CODE
// holds the harness as V8 compiled it, or is written at exit if it is missing. With --stay, a reusable worker's
// harness takes the place of the binary's own, and more units may follow. A suite file holds a copy of this.
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { splitBinary } from "../../compiler/link/layout.ts";
import type { Container } from "../../runtime/host/container.ts";
import { readLine } from "../../runtime/host/descriptors.ts";
import { type Assignment, assignmentsDescriptor, stayFlag } from "../../runtime/protocol/assignment.ts";
import { type HarnessMain, harnessName, type Image } from "../../runtime/protocol/image.ts";
import { ImageReader, isEntry } from "../../runtime/protocol/shared-image.ts";
import { DependencyCode } from "./dependency-code.ts";
import { hash, WorkerCache } from "./worker-cache.ts";

// A spare has no arguments, and waits for its assignment.
if (process.argv.length === 2) {
  const text = readFileSync(0, "utf8");
  if (text === "") process.exit(0);
  const { cwd, args } = JSON.parse(text) as Assignment;
  process.chdir(cwd);
  process.env.PWD = cwd;
  process.argv.push(...args);
}

const mayStay = process.argv[2] === stayFlag;
const [codePath, cacheFolder] = process.argv.splice(1, mayStay ? 4 : 3).slice(-2) as [string, string];
const cache = new WorkerCache(cacheFolder);
const { pid } = process;
// Tests may replace these.
const [read, write, rename] = [readFileSync, writeFileSync, renameSync];
const { parse } = JSON;

const ownFolder = dirname(fileURLToPath(import.meta.url));
const readBeside = (name: string): string => read(`${ownFolder}/${name}`, "latin1");
const sharedImages = new ImageReader((name) => parse(readBeside(name)));

function open(path: string): { path: string; image: Image; harness(): string } {
  if (isEntry(path)) {
    const { harness, image } = sharedImages.read(basename(path));
    return { path, image, harness: () => readBeside(harness) };
  }
  const { harness, image } = splitBinary(read(path));
  return { path, image: parse(image), harness: () => harness };
}

let current = open(process.argv[1]!);
const harness = mayStay ? readBeside("reusable-harness.js") : current.harness();
const cachedData = existsSync(codePath) ? read(codePath) : undefined;
const script = new Script(harness, { filename: harnessName, cachedData });
// The cache of a shipped package starts empty, and a process that adds to it saves the harness too.
const dependencies = new DependencyCode(cache, isEntry(current.path) && !cachedData);
let isRunOver = false;

function saveCode(): void {
  // The cache of a shipped package lasts no longer than its run.
  if (isRunOver && isEntry(current.path)) return;
  try {
    dependencies.save();
    if (cachedData) return;
    write(`${codePath}.${pid}`, script.createCachedData());
    rename(`${codePath}.${pid}`, codePath);
  } catch {
    // The next binary will try.
  }
}

const next: Container["next"] = () => {
  const line = readLine(assignmentsDescriptor);
  isRunOver = line === undefined;
  if (line === undefined) return undefined;
  const {
    cwd,
    args: [path, ...args],
  } = parse(line) as Assignment;
  if (path !== current.path) current = open(path!);
  return { image: current.image, url: pathToFileURL(current.path).href, args, cwd };
};

(script.runInThisContext() as HarnessMain)(current.image, {
  url: pathToFileURL(current.path).href,
  import: (specifier, isJson) => (isJson ? import(specifier, { with: { type: "json" } }) : import(specifier)),
  next: mayStay ? next : undefined,
  compileDependency: dependencies.compile,
  notes: { find: (key) => cache.find(key)?.toString(), keep: (key, text) => cache.keep(key, Buffer.from(text)), hash },
  beforeExit: saveCode,
});
