// Finds the functions and classes of Vitest's worker that our adapter uses.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { RunnerRelease } from "../../../runtime/protocol/runner-release.ts";
import { memoize } from "../../util/memoize.ts";
import type { VitestAnswer } from "../probe/answers.ts";
import { type RunnerPackage, tryResolve } from "../probe/internals.ts";

/** Each role, with the names that it has had, and the package that has it if Vitest does not bundle it. */
const engineRoles: Record<string, { names: string[]; from?: string }> = {
  startTests: { names: ["startTests"], from: "@vitest/runner" },
  getFn: { names: ["getFn"], from: "@vitest/runner" },
  TestRunner: { names: ["TestRunner", "VitestTestRunner"] },
  setupCommonEnv: { names: ["setupCommonEnv"] },
  loadDiffConfig: { names: ["loadDiffConfig"] },
  loadSnapshotSerializers: { names: ["loadSnapshotSerializers"] },
  environments: { names: ["environments"] },
  VitestNodeSnapshotEnvironment: { names: ["VitestNodeSnapshotEnvironment"] },
  makeMock: { names: ["createMockInstance", "spyOn"], from: "@vitest/spy" },
  mockObject: { names: ["mockObject", "VitestExecutor"], from: "@vitest/mocker" },
};

type Export = VitestAnswer["engine"][string];

export function locateEngine(installed: RunnerPackage, search: ChunkSearch): VitestAnswer["engine"] {
  const located = Object.entries(engineRoles).map(([role, { names, from }]) => [
    role,
    search.find(names, from && entryOf(from, installed)),
  ]);
  const ciDetector = tryResolve(installed.require, "std-env");
  if (ciDetector === undefined) throw installed.release.lacks("package std-env");
  return {
    ...Object.fromEntries(located),
    vitest: { file: installed.file("dist/index.js"), name: "" },
    // Only of an ES module can there be a second instance.
    ciDetector: { file: ciDetector.replace(/\.cjs$/, ".mjs"), name: "isCI" },
  };
}

/** Much of Vitest is not public, and its files are named by their hashes. So they are searched for what we use. */
export class ChunkSearch {
  readonly #release: RunnerRelease;
  readonly #chunks: string[];
  readonly #textOf = memoize((file) => readFileSync(file, "utf8"));

  constructor(installed: RunnerPackage) {
    const folders = [installed.file("dist/chunks"), join(installed.folder, "dist/vendor"), installed.file("dist")];
    this.#release = installed.release;
    this.#chunks = folders
      .filter(existsSync)
      .flatMap((folder) => readdirSync(folder).flatMap((name) => (name.endsWith(".js") ? join(folder, name) : [])));
  }

  /** `entry` is another package's module, which is asked first. */
  find(names: string[], entry?: string): Export {
    const candidates = names.flatMap((name) => [
      ...(entry ? [{ file: entry, name: this.#exportedAs(entry, name, false) }] : []),
      ...this.#chunks.map((file) => ({ file, name: this.#exportedAs(file, name, true) })),
    ]);
    const found = candidates.find((candidate): candidate is Export => candidate.name !== undefined);
    if (!found) throw this.#release.lacks(`module that exports ${names[0]}`);
    return found;
  }

  #exportedAs(file: string, name: string, mustDeclare: boolean): string | undefined {
    const text = this.#textOf(file);
    if (mustDeclare && !new RegExp(`^(async function|function|class|const) ${name}\\b`, "m").test(text))
      return undefined;
    const alias = mustDeclare ? "" : "(?:[\\w$]+ as )?";
    const found = new RegExp(`^export \\{(?:[^}]*,)? ${alias}${name}(?: as ([\\w$]+))?[, ]`, "m").exec(text);
    return found ? (found[1] ?? name) : undefined;
  }
}

function entryOf(name: string, { require }: RunnerPackage): string | undefined {
  const isDependency = require("./package.json").dependencies?.[name] !== undefined;
  return isDependency ? tryResolve(require, name) : undefined;
}
