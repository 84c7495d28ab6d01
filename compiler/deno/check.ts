// Where Deno is installed, it is the judge of a Deno project's types.
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Diagnostic } from "../diagnostic.ts";
import { testingTypes } from "../installation.ts";
import { runTool } from "../tools.ts";
import { readCheckOutput } from "./check-output.ts";
import type { DenoWorkspace } from "./workspace.ts";

/** Checks groups of files together, and one by one only to learn which have errors. */
export async function checkWithDeno(
  deno: string,
  workspace: DenoWorkspace,
  groups: string[][],
  tempDir: string,
): Promise<Diagnostic[][]> {
  const { imports, scopes } = workspace.rootImportMap;
  const importMap = join(mkdtempSync(join(tempDir, "deno-")), "import_map.json");
  writeFileSync(
    importMap,
    JSON.stringify({ imports: { ...imports, "tsgo/testing": pathToFileURL(testingTypes).href }, scopes }),
  );
  const check = async (files: string[]): Promise<Diagnostic[]> => {
    const urls = files.map((file) => pathToFileURL(file).href);
    const { code, stderr } = await runTool(
      [deno, "check", "--quiet", "--allow-import", ...workspace.configFlags, "--import-map", importMap, ...urls],
      workspace.dir,
    );
    return code === 0 ? [] : readCheckOutput(stderr);
  };
  const together = await check(groups.flat());
  if (together.length === 0 || groups.length === 1) return groups.map(() => together);
  const results: Diagnostic[][] = [];
  for (const files of groups) results.push(await check(files));
  return results;
}
