// Whole suites on Node for Windows: our own, and other runners'.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { parseEvents } from "../support/events.js";
import { marks } from "../support/marks.js";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";
import { cli, findTool, need, repo, toolsModules } from "../support/tools.js";
import { parseTxtar } from "../support/txtar.js";
import { wine, WineSandbox } from "./wine.js";

/** All of `npm test` but the build, which takes wine two minutes. */
export async function TestOurOwnSuite(t) {
  await t.parallel();
  const sandbox = new WineSandbox(t);
  const options = { cwd: wine.checkout, limit: 580_000 };
  await sandbox.expect(0, ["node", "tests/outside-check.js"], options);
  const { stdout } = await sandbox.expect(0, ["node", "tests/run.js", "quick", "-v"], options);
  assert.match(stdout, /^--- PASS: TestReuseOfPackages/m);
  assert.match(stdout, /^[4-9]\d\d passed, 0 failed, \d+ skipped$/m);
}

/** The slow tier holds the verdicts on Linux against each runner's own. */
export async function TestOtherRunnersGiveTheVerdictsOfLinux(t) {
  await t.parallel();
  for (const name of ["vitest/api", "vitest/config", "jest/api", "jest/projects", "mocha/api", "mocha/options"]) {
    await runParallel(t, name, async (t) => {
      need(t, "libraries", "node24");
      const files = { ...marks, ...parseTxtar(readFileSync(join(repo, `tests/oracle/${name}.txt`), "utf8")).files };
      const onWindows = await verdictsIn(new WineSandbox(t, files), wine.libraries, ["tsgo"]);
      const onLinux = await verdictsIn(new Sandbox(t, files), toolsModules, [findTool("node24"), cli]);
      assert.ok(onLinux.verdicts.some((line) => line.endsWith(": pass")));
      t.log(onWindows.output);
      // Jest can do this only on Node 24, and wine runs 22.
      const comparable = ({ verdicts }) => verdicts.filter((line) => !line.includes("CommonJS_requires_one"));
      assert.deepEqual(comparable(onWindows), comparable(onLinux));
    });
  }
}

async function verdictsIn(sandbox, libraries, tsgo) {
  const MARKS = join(sandbox.base, "marks");
  mkdirSync(MARKS);
  symlinkSync(libraries, sandbox.path("node_modules"));
  const options = { env: { MARKS, CI: "1" }, limit: 400_000 };
  const { stdout, stderr } = await sandbox.run([...tsgo, "test", "--compat", "--json", "--count", "1"], options);
  const events = parseEvents(stdout);
  const verdicts = events.filter(({ Action }) => ["pass", "fail", "skip"].includes(Action));
  return {
    verdicts: verdicts.map(({ Package, Test, Action }) => `${Package} ${Test}: ${Action}`).sort(),
    output: events.map(({ Output = "" }) => Output).join("") + stderr,
  };
}
