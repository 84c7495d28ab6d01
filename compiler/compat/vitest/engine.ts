// Finds the functions and classes of Vitest's worker that our adapter uses.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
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

/** Vitest's worker is not public, and its files are named by their hashes. So they are searched for what it uses. */
export function locateEngine(installed: RunnerPackage): VitestAnswer["engine"] {
  const folders = [installed.file("dist/chunks"), join(installed.folder, "dist/vendor"), installed.file("dist")].filter(
    existsSync,
  );
  const chunks = folders.flatMap((folder) =>
    readdirSync(folder).flatMap((name) => (name.endsWith(".js") ? join(folder, name) : [])),
  );
  const texts = new Map<string, string>();
  const exportedAs = (file: string, name: string, mustDeclare: boolean): string | undefined => {
    const text = texts.get(file) ?? readFileSync(file, "utf8");
    texts.set(file, text);
    if (mustDeclare && !new RegExp(`^(async function|function|class|const) ${name}\\b`, "m").test(text))
      return undefined;
    const found = new RegExp(
      `^export \\{(?:[^}]*,)? ${mustDeclare ? "" : "(?:[\\w$]+ as )?"}${name}(?: as ([\\w$]+))?[, ]`,
      "m",
    ).exec(text);
    return found ? (found[1] ?? name) : undefined;
  };
  const located = Object.entries(engineRoles).map(([role, { names, from }]) => {
    const entry = from && entryOf(from, installed);
    const candidates = names.flatMap((name) => [
      ...(entry ? [{ file: entry, name: exportedAs(entry, name, false) }] : []),
      ...chunks.map((file) => ({ file, name: exportedAs(file, name, true) })),
    ]);
    const found = candidates.find(({ name }) => name !== undefined);
    if (!found) throw installed.release.lacks(`module that exports ${names[0]}`);
    return [role, found];
  });
  return { ...Object.fromEntries(located), vitest: { file: installed.file("dist/index.js"), name: "" } };
}

function entryOf(name: string, { require }: RunnerPackage): string | undefined {
  const isDependency = require("./package.json").dependencies?.[name] !== undefined;
  return isDependency ? tryResolve(require, name) : undefined;
}
