// The one check that tsgo does not run. A tsgo that passed everything would pass its own suite.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { cli } from "./support/tools.js";

/** The failures are the two kinds that the suite relies on: a call on `t`, and a throw in a parallel subtest. */
const cases = [
  { body: "", code: 0, count: "1 passed, 0 failed" },
  { body: 't.error("wrong");', code: 1, count: "0 passed, 1 failed" },
  {
    body: 'await t.run("sub", async (t) => { await t.parallel(); throw new Error("wrong"); });',
    code: 1,
    count: "0 passed, 2 failed",
  },
];

const folder = mkdtempSync(join(tmpdir(), "tsgo-outside-"));
try {
  for (const { body, code, count } of cases) {
    const source = `export async function TestIt(t) { ${body} }`;
    writeFileSync(join(folder, "a_test.js"), source);
    const { status, stdout, stderr, error } = spawnSync(process.execPath, [cli, "test", "--count=1"], {
      cwd: folder,
      env: { TSGO_CACHE: join(folder, ".cache"), TMPDIR: tmpdir() },
      encoding: "utf8",
      timeout: 100_000,
    });
    assert.ifError(error);
    const problem = `tsgo cannot be trusted to test itself. For\n${source}\nit exited with ${status}:\n${stdout}${stderr}`;
    assert.equal(status, code, problem);
    assert.ok(stdout.endsWith(`${count}\n`), problem);
  }
} finally {
  rmSync(folder, { recursive: true });
}
