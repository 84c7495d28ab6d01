import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { CoverageMap, FileCoverageData } from "istanbul-lib-coverage";
import { requireOwn } from "../../compiler/installation.ts";
import { withSlashes } from "../../runtime/host/paths.ts";
import type { EndMessage } from "../../runtime/protocol/messages.ts";

/** The coverage of every package, merged by Istanbul. */
export class CoverageProfile {
  #merged: CoverageMap | undefined;

  get #map(): CoverageMap {
    return (this.#merged ??= (
      requireOwn("istanbul-lib-coverage") as typeof import("istanbul-lib-coverage")
    ).createCoverageMap());
  }

  add(root: string, coverage: EndMessage["Coverage"] = {}): void {
    for (const [path, file] of Object.entries(coverage))
      this.#map.addFileCoverage({ ...(structuredClone(file) as FileCoverageData), path: resolve(root, path) });
  }

  write(path: string): void {
    const { createContext } = requireOwn("istanbul-lib-report") as typeof import("istanbul-lib-report");
    const { create } = requireOwn("istanbul-reports") as typeof import("istanbul-reports");
    mkdirSync(dirname(path), { recursive: true });
    create("lcovonly", { file: basename(path), projectRoot: process.cwd() }).execute(
      createContext({ dir: dirname(path), coverageMap: this.#map, defaultSummarizer: "flat" }),
    );
    // Istanbul writes this system's separators, and those who read the file match its paths against git's.
    const text = readFileSync(path, "utf8");
    writeFileSync(path, text.replace(/^SF:.*/gm, withSlashes));
  }
}
