// Where Deno is installed, it is the judge of a Deno project's types.
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Diagnostic } from "../../diagnostic.ts";
import type { Files } from "../../disk/files.ts";
import { isInNodeModules } from "../../disk/paths.ts";
import { testingTypes } from "../../installation.ts";
import type { RemoteModule } from "../../resolve/deno/remote.ts";
import type { DenoWorkspace } from "../../resolve/deno/workspace.ts";
import { runTool, type ToolResult } from "../../tools.ts";
import { groupsToCheckApart, type Sharer } from "../interference.ts";
import { reachOf } from "../tsc-output.ts";
import { fileOfError, readCheckOutput } from "./check-output.ts";

/** The most characters of file names on one command line. */
const longestBatch = process.platform === "win32" ? 24_000 : 100_000;

type RunDeno = (command: string, args: string[]) => Promise<ToolResult>;

interface Share extends Sharer {
  roots: string[];
  errors: Diagnostic[];
}

/** Checks groups of files together, and in smaller sets only after a failure. */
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
  const graph = await importsAmongSources(run, groups.flat(), folder);
  // --watch follows the files that were read, and an edit to any of these may mend the failure.
  for (const source of graph.keys()) files.read(source);
  const shares = groups.map((roots): Share => ({
    roots,
    view: reachOf({ imports: graph }, roots),
    allowsJs: true,
    errors: [],
  }));
  await shareOut(together, shares, run, files);
  return shares.map(({ errors }) => errors);
}

/** Gives each the errors in the files that it reaches. One error may hide others, so the rest are checked again. */
async function shareOut(errors: Diagnostic[], shares: Share[], run: RunDeno, files: Files): Promise<void> {
  if (errors.length === 0) return;
  if (shares.length === 1) return void (shares[0]!.errors = errors);
  const apart = groupsToCheckApart(shares, files);
  const misled = new Set(apart.flat());
  const sound = shares.filter((share) => !misled.has(share));
  for (const share of sound) share.errors = errors.filter((error) => share.view.has(fileOfError(error) ?? ""));
  const batches = [...apart, sound.filter((share) => share.errors.length === 0)];
  const hasProgressed = batches.every(({ length }) => length < shares.length);
  const middle = shares.length >> 1;
  for (const batch of hasProgressed ? batches : [shares.slice(0, middle), shares.slice(middle)]) {
    const roots = batch.flatMap((share) => share.roots);
    await shareOut(await check(run, roots), batch, run, files);
  }
}

/** Deno takes a member's options from where each argument lies, so one entry file cannot take the place of the roots. */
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

/** Each of the project's files that the roots reach, with those that it imports. */
async function importsAmongSources(run: RunDeno, roots: string[], folder: string): Promise<Map<string, string[]>> {
  const entry = join(folder, "entry.ts");
  writeFileSync(entry, roots.map((root) => `import ${JSON.stringify(urlOf(root))};`).join("\n"));
  const { code, stdout } = await run("info", ["--json", entry]);
  const modules = code === 0 ? (JSON.parse(stdout) as { modules: RemoteModule[] }).modules : [];
  const sourcesAt = (url = ""): string[] => {
    const paths = url.startsWith("file:") ? [fileURLToPath(url)] : [];
    return paths.filter((path) => !path.startsWith(folder) && !isInNodeModules(path));
  };
  const imports = new Map<string, string[]>();
  for (const { specifier, dependencies = [], typesDependency } of modules) {
    const targets = [typesDependency?.dependency, ...dependencies.flatMap((found) => [found.code, found.type])];
    const imported = targets.flatMap((target) => sourcesAt(target?.specifier));
    for (const source of sourcesAt(specifier)) imports.set(source, imported);
  }
  return imports;
}

function urlOf(path: string): string {
  return pathToFileURL(path).href;
}
