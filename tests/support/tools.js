// The programs that the tests need. One that is missing skips its tests, except in CI.
import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";

export const repo = dirname(dirname(import.meta.dirname));
export const toolsModules = join(repo, "tests/tools/node_modules");

const folders = [join(repo, "node_modules/.bin"), ...process.env.PATH.split(delimiter), "/usr/sbin"];
const known = {
  node: process.execPath,
  node24: join(toolsModules, "node/bin/node"),
  libraries: toolsModules,
};

export function findTool(name) {
  return (known[name] ? [known[name]] : folders.map((folder) => join(folder, name))).find(existsSync);
}

/** The `skip` option for a test that needs these. */
export function unless(...names) {
  const missing = names.filter((name) => (name === "root" ? process.getuid() !== 0 : !findTool(name)));
  if (missing.length === 0) return false;
  if (process.env.TSGO_TEST_NO_SKIP)
    throw new Error(`no test may be skipped, but these are missing: ${missing.join(", ")}`);
  return `needs ${missing.join(", ")}: .ci/run shows how to install them`;
}

export const runtimes = ["node", "node24", "deno", "bun"];

/** The command that runs a binary by hand. */
export function byHand(runtime) {
  return [findTool(runtime), ...({ deno: ["run", "-A", "--no-config"], bun: ["--no-install"] }[runtime] ?? [])];
}
