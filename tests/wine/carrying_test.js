// What is built on one system runs on the other.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { assertPackedProjectRan, packedFlags, packedProject } from "../support/packed-project.js";
import { wine, WineSandbox } from "./wine.js";

export async function TestBinariesGoEachWay(t) {
  await t.parallel();
  const sandbox = new WineSandbox(t, packedProject);
  for (const [builder, runner] of [
    ["tsgo", "linux-tsgo"],
    ["linux-tsgo", "tsgo"],
  ]) {
    const out = `../from-${builder}`;
    await sandbox.expect(0, [builder, "build", "--cover", "-o", out]);
    assertPackedProjectRan((await sandbox.expect(1, [runner, "run", out, ...packedFlags])).stdout);
  }
  for (const name of readdirSync(sandbox.path("../from-tsgo/p")))
    assert.ok(sandbox.read(`../from-tsgo/p/${name}`) === sandbox.read(`../from-linux-tsgo/p/${name}`), name);
  await sandbox.assertNothingLeft();
}

export async function TestAnExecutableFromLinuxRuns(t) {
  await t.parallel();
  const sandbox = new WineSandbox(t, packedProject);
  const target = ["--target", "win-x64", "--runtime", wine.linuxNode];
  const build = ["linux-tsgo", "build", "--exe", ...target, "--cover", "-o", "../far/tests"];
  await sandbox.expect(0, build, sandbox.withNetwork);
  const options = { cwd: sandbox.path("../far") };
  const { stdout } = await sandbox.expect(1, ["windows", "tests.exe", ...packedFlags], options);
  assertPackedProjectRan(stdout);
  await sandbox.assertNothingLeft();
}
