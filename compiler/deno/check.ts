// Where Deno is installed, it is the judge of a Deno project's types.
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Diagnostic } from "../diagnostic.ts";
import type { Files } from "../disk/files.ts";
import { isInNodeModules } from "../disk/paths.ts";
import { testingTypes } from "../installation.ts";
import { runTool, type ToolResult } from "../tools.ts";
import { readCheckOutput } from "./check-output.ts";
import type { DenoWorkspace } from "./workspace.ts";

/** The most characters of file names on one command line. */
const longestBatch = process.platform === "win32" ? 24_000 : 100_000;

type RunDeno = (command: string, args: string[]) => Promise<ToolResult>;

/** Checks groups of files together, and in smaller sets only to learn which have errors. */
export async function checkWithDeno(
  deno: string,
  workspace: DenoWorkspace,
  files: Files,
  groups: string[][],
  tempDir: string,
): Promise<Diagnostic[][]> {
  const { imports, scopes } = workspace.rootImportMap;
  const folder = mkdtempSync(join(tempDir, "deno-"));
  const importMap = join(folder, "import_map.json");
  writeFileSync(importMap, JSON.stringify({ imports: { ...imports, "tsgo/testing": urlOf(testingTypes) }, scopes }));
  const flags = ["--quiet", "--allow-import", ...workspace.configFlags, "--import-map", importMap];
  const run: RunDeno = (command, args) => runTool([deno, command, ...flags, ...args], workspace.dir);

  const together = await check(run, groups.flat());
  if (together.length === 0) return groups.map(() => []);
  // --watch follows the files that were read, and an edit to any of these may mend the failure.
  for (const source of await sourcesReached(run, groups.flat(), folder)) files.read(source);
  return shareOut(together, groups, run);
}

/** Halves the groups until each has its own errors. */
async function shareOut(errors: Diagnostic[], groups: string[][], run: RunDeno): Promise<Diagnostic[][]> {
  if (errors.length === 0 || groups.length === 1) return groups.map(() => errors);
  const middle = groups.length >> 1;
  const results: Diagnostic[][] = [];
  for (const half of [groups.slice(0, middle), groups.slice(middle)])
    results.push(...(await shareOut(await check(run, half.flat()), half, run)));
  return results;
}

/** Deno takes a member's options from where each argument lies, so one entry file cannot stand for the roots. */
async function check(run: RunDeno, roots: string[]): Promise<Diagnostic[]> {
  const errors: Diagnostic[] = [];
  for (const batch of inBatches(roots.map(urlOf))) {
    const { code, stderr } = await run("check", batch);
    if (code !== 0) errors.push(...readCheckOutput(stderr));
  }
  return errors;
}

function inBatches(args: string[]): string[][] {
  const batches: string[][] = [];
  let room = 0;
  for (const arg of args) {
    if (arg.length >= room) {
      batches.push([]);
      room = longestBatch;
    }
    batches.at(-1)!.push(arg);
    room -= arg.length + 1;
  }
  return batches;
}

async function sourcesReached(run: RunDeno, roots: string[], folder: string): Promise<string[]> {
  const entry = join(folder, "entry.ts");
  writeFileSync(entry, roots.map((root) => `import ${JSON.stringify(urlOf(root))};`).join("\n"));
  const { code, stdout } = await run("info", ["--json", entry]);
  if (code !== 0) return [];
  const { modules } = JSON.parse(stdout) as { modules: { specifier: string }[] };
  const paths = modules.flatMap(({ specifier }) => (specifier.startsWith("file:") ? fileURLToPath(specifier) : []));
  return paths.filter((path) => !path.startsWith(folder) && !isInNodeModules(path));
}

function urlOf(path: string): string {
  return pathToFileURL(path).href;
}
