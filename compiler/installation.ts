// tsgo's own files, wherever it is installed.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Loads one of our dependencies when it is first needed. `require` is quicker than `import` for that. */
export const requireOwn: NodeJS.Require = createRequire(import.meta.url);

/** The bundle lies in dist/, and this source in compiler/: both are one folder down. */
export const installDir = dirname(dirname(fileURLToPath(import.meta.url)));
export const testingTypes = join(installDir, "runtime", "testing.d.cts");
export const cliPath = builtPath("tsgo.cjs");

/** Changes with any change to tsgo's code or to a tool that it compiles with, and so does every cache key. */
export const buildId: string = readFileSync(builtPath("build-id"), "utf8");

export function builtPath(name: string): string {
  return join(installDir, "dist", name);
}

export type HarnessFile = `${"extended-" | ""}${"compat-" | ""}harness.js`;

type StartFile = `${"executable" | "far-side" | "reusable-harness" | "shared-start" | "suite"}.js` | "start-binary.cjs";

const builtFiles = new Map<string, Buffer>();

/** Code that we build to run elsewhere. `harness.js` is an expression whose value is the runtime's `main`. */
export function builtFile(name: HarnessFile | StartFile | "report-page.js" | "report-page.css"): Buffer {
  if (!builtFiles.has(name)) builtFiles.set(name, readFileSync(builtPath(name)));
  return builtFiles.get(name)!;
}

export function ownPackageDir(name: string): string {
  return dirname(requireOwn.resolve(`${name}/package.json`));
}
