// What users have stored with a release must open whole in every later one.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";
import { isWindows, need, repo } from "../support/tools.js";

const stored = join(repo, "tests/stored");

/** Format 2 has the same tests, and a file of node:test. Format 3 has that file in a second package. */
const endings = {
  "format-1": /^2 passed, 3 failed, 1 skipped\n$/m,
  "format-2": /b\.test\.js\/a_group\/fails: b\.test\.js:5: .*1 == 2\n\n3 passed, 4 failed, 1 skipped\n$/,
  "format-3": /^FAIL\tstored\/b\t[^]*\n3 passed, 4 failed, 1 skipped\n$/m,
};

export async function TestStoredFormats(t) {
  await t.parallel();
  for (const format of Object.keys(endings)) {
    const binary = join(stored, format, "stored.test.mjs");
    const commands = {
      "its binary runs": ["run", binary],
      "its binary runs through a launcher": ["run", binary, "--launcher", "env"],
      "its stream is reported": ["report", join(stored, format, "stored.json")],
    };
    for (const [name, args] of Object.entries(commands)) {
      await runParallel(t, `${format}/${name}`, async (t) => {
        if (args.includes("env")) need(t, "posix");
        const { stdout } = await new Sandbox(t).expect(1, ["tsgo", ...args]);
        assert.match(stdout, /^ {4}--- FAIL: TestGroup\/fails .*\n {8}a_test\.ts:\d+: read: fixture$/m);
        const crash = isWindows && args[0] === "run" ? "exited with code 1" : "killed by SIGKILL";
        assert.match(stdout, new RegExp(`^--- FAIL: TestCrashes .*\\n.*${crash}`, "m"));
        assert.match(stdout, endings[format]);
      });
    }
  }
}

export async function TestStoredShardCoverage(t) {
  await t.parallel();
  const shards = ["1.json", "2.json"].map((name) => join(stored, "shard-coverage-1", name));
  const { stdout } = await new Sandbox(t).expect(1, ["tsgo", "report", ...shards]);
  assert.match(stdout, /^ sign\.js +\| +100 \| +100 \|.*\n unused\.js +\| +0 \|/m);
  assert.match(stdout, /^coverage of statements is 60% for all files, below the threshold of 80%\n2 passed/m);
}

export async function TestStoredFuzzInput(t) {
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "a_test.js": String.raw`import assert from "node:assert/strict";
      export function FuzzStored(f) {
        const values = ["é\n\"\u{1f600}\ud800", Uint8Array.of(0, 92, 255), -0, NaN, 1e21, -5n, 2n ** 70n, true];
        f.add(...values);
        f.fuzz((t, ...given) => assert.deepEqual(given, values));
      }`,
  });
  cpSync(join(stored, "fuzz-v1"), sandbox.path("testdata/fuzz/FuzzStored"), { recursive: true });
  const { stdout } = await sandbox.expect(0, ["tsgo", "test", "-v"]);
  assert.match(stdout, /PASS: FuzzStored\/every-type/);
}
