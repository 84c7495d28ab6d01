// Runs a tier of the suite with the tsgo in dist/: `node tests/run.js quick|all [patterns] [flags]`.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { cli, repo } from "./support/tools.js";

const unitTests = ["./cli/...", "./compiler/...", "./runtime/...", "./tests/lint"];
const tiers = {
  quick: { patterns: [...unitTests, "./tests/quick"], flags: [] },
  // Each tier fills every core by itself, so they take turns.
  all: { patterns: [...unitTests, "./tests/quick", "./tests/slow", "./tests/wine"], flags: ["-p=1"] },
};

const commonFlags = [
  "--count=1",
  // These tests mostly wait for a command that uses a core. One more than the cores covers the pauses.
  `--parallel=${availableParallelism() + 1}`,
  "--test-timeout=10m",
  "--timeout=1h",
];

const [tierName, ...args] = process.argv.slice(2);
const tier = tiers[tierName];
const namesPackages = args.some((arg) => /^(\.\/)?(cli|compiler|runtime|tests)(\/|$)/.test(arg));
const patterns = namesPackages ? [] : tier.patterns;

// The sandboxes share one cache, which starts empty, so that what they have in common is compiled once.
const cache = mkdtempSync(join(tmpdir(), "tsgo-test-cache-"));
const tsgo = spawn(process.execPath, [cli, "test", ...patterns, ...commonFlags, ...tier.flags, ...args], {
  cwd: repo,
  env: { ...process.env, TSGO_TEST_CACHE: cache },
  stdio: "inherit",
});
// Ctrl-C reaches tsgo too. Outliving it lets us remove the cache.
process.on("SIGINT", () => {});
const [code] = await once(tsgo, "exit");
rmSync(cache, { recursive: true, force: true });
process.exitCode = code ?? 1;
