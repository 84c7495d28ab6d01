// Runs as `node start-binary.cjs CODE BINARY ARGS...`, and does what the binary's last line would. CODE holds the
// harness as V8 compiled it, or is written at exit if it is missing.
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { splitBinary } from "../../compiler/link/layout.ts";
import { type Entry, harnessName } from "../../runtime/protocol/image.ts";
import type { Assignment } from "./spare.ts";

// A spare has no arguments, and waits for its assignment.
if (process.argv.length === 2) {
  const text = readFileSync(0, "utf8");
  if (text === "") process.exit(0);
  const { cwd, args } = JSON.parse(text) as Assignment;
  process.chdir(cwd);
  process.env.PWD = cwd;
  process.argv.push(...args);
}

const [, codePath] = process.argv.splice(1, 2) as [string, string];
const binaryPath = process.argv[1]!;
const { harness, image } = splitBinary(readFileSync(binaryPath));
const cachedData = existsSync(codePath) ? readFileSync(codePath) : undefined;
const script = new Script(harness, { filename: harnessName, cachedData });
const { pid } = process;
// Tests may replace these.
const [write, rename] = [writeFileSync, renameSync];

function saveCode(): void {
  try {
    write(`${codePath}.${pid}`, script.createCachedData());
    rename(`${codePath}.${pid}`, codePath);
  } catch {
    // The next binary will try.
  }
}

(script.runInThisContext() as Entry)(JSON.parse(image), {
  url: pathToFileURL(binaryPath).href,
  import: (specifier, isJson) => (isJson ? import(specifier, { with: { type: "json" } }) : import(specifier)),
  beforeExit: cachedData ? undefined : saveCode,
});
