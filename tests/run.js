// Builds tsgo and runs the test files, or those named as arguments.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const here = import.meta.dirname;
const args = process.argv.slice(2);
const named = args.some((arg) => !arg.startsWith("-"));
const files = named
  ? []
  : readdirSync(here)
      .filter((name) => name.endsWith(".test.js"))
      .map((name) => join(here, name));

if (!process.env.TSGO_TEST_NO_BUILD) {
  const { status } = spawnSync("npm", ["run", "--silent", "build"], { stdio: "inherit" });
  if (status !== 0) process.exit(1);
}
const cache = mkdtempSync(join(tmpdir(), "tsgo-test-cache-"));
const { status } = spawnSync(
  process.execPath,
  ["--test", "--test-reporter=spec", "--test-concurrency=1", ...args, ...files],
  {
    stdio: "inherit",
    env: { ...process.env, TSGO_TEST_CACHE: cache },
  },
);
rmSync(cache, { recursive: true, force: true });
process.exit(status ?? 1);
