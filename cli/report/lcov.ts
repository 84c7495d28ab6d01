import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { CoverageMap, FileCoverageData } from "istanbul-lib-coverage";
import { requireOwn } from "../../compiler/installation.ts";
import { withSlashes } from "../../runtime/host/paths.ts";
import type { EndMessage } from "../../runtime/protocol/messages.ts";

/** The coverage of every package, merged by Istanbul. */
export class CoverageProfile {
  readonly #byPackage = new Map<string, CoverageMap>();

  add(packageName: string, root: string, coverage: EndMessage["Coverage"] = {}): void {
    const map = this.#byPackage.get(packageName) ?? newCoverageMap();
    this.#byPackage.set(packageName, map);
    for (const [path, file] of Object.entries(coverage)) addCopy(map, file as FileCoverageData, resolve(root, path));
  }

  forgetAllBut(packageNames: string[]): void {
    for (const name of this.#byPackage.keys()) if (!packageNames.includes(name)) this.#byPackage.delete(name);
  }

  write(path: string): void {
    const { createContext } = requireOwn("istanbul-lib-report") as typeof import("istanbul-lib-report");
    const { create } = requireOwn("istanbul-reports") as typeof import("istanbul-reports");
    mkdirSync(dirname(path), { recursive: true });
    create("lcovonly", { file: basename(path), projectRoot: process.cwd() }).execute(
      createContext({ dir: dirname(path), coverageMap: this.#merged(), defaultSummarizer: "flat" }),
    );
    // Istanbul writes this system's separators, and those who read the file match its paths against git's.
    const text = readFileSync(path, "utf8");
    writeFileSync(path, text.replace(/^SF:.*/gm, withSlashes));
  }

  #merged(): CoverageMap {
    const merged = newCoverageMap();
    for (const map of this.#byPackage.values())
      for (const path of map.files()) addCopy(merged, map.fileCoverageFor(path).data, path);
    return merged;
  }
}

function newCoverageMap(): CoverageMap {
  return (requireOwn("istanbul-lib-coverage") as typeof import("istanbul-lib-coverage")).createCoverageMap();
}

/** Istanbul merges into the object that it was first given. */
function addCopy(map: CoverageMap, file: FileCoverageData, path: string): void {
  map.addFileCoverage({ ...structuredClone(file), path });
}
