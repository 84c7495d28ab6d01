// Stopping without signals.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { commandLineOf } from "../support/processes.js";
import { until } from "../support/until.js";
import { WineSandbox } from "./wine.js";

const files = {
  "package.json": '{ "name": "p", "type": "module" }',
  "marks.js": `import { existsSync, writeFileSync } from "node:fs";
    export const mark = (name) => writeFileSync(process.env.SANDBOX + "/" + name, "");
    export const isMarked = (name) => existsSync(process.env.SANDBOX + "/" + name);
    export const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));`,
  "waits/a_test.js": `import { spawn } from "node:child_process";
    import { mark, sleep } from "../marks.js";
    export async function TestMain(m) { await m.run(); mark("torn-down"); }
    export async function TestWaits(t) {
      t.tempDir();
      spawn(process.execPath, ["-e", "setTimeout(() => {}, 600_000)"]);
      t.cleanup(() => mark("cleaned"));
      mark("ready");
      while (process.argv.includes("loop"));
      await sleep(600_000);
    }`,
  "fails/a_test.js": `import { isMarked, sleep } from "../marks.js";
    export async function TestFails(t) { while (!isMarked("ready")) await sleep(20); t.fail(); }`,
  "fuzzes/a_test.js": `import { mark } from "../marks.js";
    export async function TestMain(m) { await m.run(); mark("torn-down"); }
    export function FuzzForever(f) {
      f.cleanup(() => mark("cleaned"));
      f.add(0);
      f.fuzz((t, count) => count === 1 && mark("ready"));
    }`,
};

const isMarked = (sandbox, name) => existsSync(`${sandbox.base}/${name}`);

async function startWaiting(t, ...args) {
  const sandbox = new WineSandbox(t, files);
  const running = sandbox.start(["tsgo", "test", ...args]);
  await until(
    () => isMarked(sandbox, "ready"),
    () => `the test to start:\n${running.output.stdout}${running.output.stderr}`,
  );
  return { sandbox, ...running };
}

async function assertWoundDown(sandbox) {
  for (const name of ["cleaned", "torn-down"]) assert.ok(isMarked(sandbox, name), name);
  await sandbox.assertNothingLeft();
}

export async function TestFailfastRunsCleanups(t) {
  await t.parallel();
  const { sandbox, done } = await startWaiting(t, "./waits", "./fails", "-p", "2", "--failfast");
  assert.match((await done).stdout, /^0 passed, 1 failed, 1 skipped$/m);
  await assertWoundDown(sandbox);
}

export async function TestCtrlCRunsCleanups(t) {
  await t.parallel();
  const { sandbox, done } = await startWaiting(t, "./waits");
  sandbox.signal(/tsgo\.cjs test/, "SIGINT");
  const { code, stdout } = await done;
  assert.equal(code, 130);
  assert.match(stdout, /interrupted by SIGINT/);
  await assertWoundDown(sandbox);
}

export async function TestCtrlCEndsFuzzingAsAPass(t) {
  await t.parallel();
  const { sandbox, done } = await startWaiting(t, "./fuzzes", "--fuzz", "Forever", "-p", "1");
  sandbox.signal(/tsgo\.cjs test/, "SIGINT");
  assert.equal((await done).code, 0);
  await assertWoundDown(sandbox);
}

/** Wine's taskkill has no /t, so this is also what a failed one comes to. */
export async function TestAnEndlessLoopIsKilled(t) {
  await t.parallel();
  const { sandbox, done } = await startWaiting(t, "./waits", "--test-timeout", "2s", "--", "loop");
  assert.match((await done).stdout, /as by an endless loop/);
  await sandbox.assertNothingLeft();
}

export async function TestNothingIsLeftIfTsgoIsKilled(t) {
  await t.parallel();
  const { sandbox } = await startWaiting(t, "./waits", "--", "loop");
  sandbox.signal(/tsgo\.cjs test/, "SIGKILL");
  await sandbox.assertNothingLeft();
}

export async function TestWatchRerunsAndStops(t) {
  await t.parallel();
  const sandbox = new WineSandbox(t, {
    "package.json": '{ "name": "p", "type": "module" }',
    "lib/value.js": "export const value = 1;",
    "a/a_test.js": 'import { value } from "../lib/value.js"; export const TestA = (t) => value === 1 || t.fail();',
  });
  const { printed, done } = sandbox.start(["tsgo", "test", "--watch"]);
  await printed(/^1 passed, 0 failed[^]*Watching/m);
  sandbox.write({ "lib/value.js": "export const value = 2;" });
  await printed(/^0 passed, 1 failed/m);
  sandbox.write({ "b/deep/b_test.js": "export function TestB() {}" });
  await printed(/^ok {2}\tp\/b\/deep[^]*^1 passed, 1 failed/m);
  // Wine may hang if a signal comes while it starts a process, and one is started now for the next round.
  const isSpare = (pid) => commandLineOf(pid).includes("start-binary");
  await until(
    () => sandbox.processes().some(isSpare),
    () => "the spare process",
  );
  sandbox.signal(/tsgo\.cjs test/, "SIGINT");
  assert.equal((await done).code, 130);
  await sandbox.assertNothingLeft();
}
