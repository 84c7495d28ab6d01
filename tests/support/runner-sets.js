// The releases of other runners that the oracle runs against. Each set is a package that pins them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { repo } from "./tools.js";

/** The npm package of each runner, by the name of its folder in tests/oracle. */
const packageNames = { vitest: "vitest", jest: "jest", mocha: "mocha", deno: "deno", "node-test": "node" };

/** The root package has the newest Deno. */
const pinnedSets = [
  "",
  "tests/tools",
  "tests/tools/oldest",
  "tests/tools/vitest-2",
  "tests/tools/jest-29.3",
  "tests/tools/newest",
];

export function pinnedReleases() {
  return pinnedSets.flatMap((folder) => releasesIn(join(repo, folder)));
}

/** Gives each runner that a folder's package.json depends on, as { runner, version, modules }. */
export function releasesIn(folder) {
  const { dependencies, devDependencies } = readJson(folder, "package.json");
  const { packages } = readJson(folder, "package-lock.json");
  return Object.entries(packageNames)
    .filter(([, name]) => name in { ...dependencies, ...devDependencies })
    .map(([runner, name]) => ({
      runner,
      version: packages[`node_modules/${name}`].version,
      modules: join(folder, "node_modules"),
    }));
}

export function installedVersion({ runner, modules }) {
  return readJson(modules, packageNames[runner], "package.json").version;
}

function readJson(...path) {
  return JSON.parse(readFileSync(join(...path), "utf8"));
}
