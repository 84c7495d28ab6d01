// What signals do to tsgo and to a binary, on one runtime.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { outputOf, parseEvents, verdictsOf } from "../support/events.js";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";
import { byHand, findTool, need } from "../support/tools.js";
import { until } from "../support/until.js";

const files = {
  "a/a_test.js": `
    import { spawn } from "node:child_process";
    import { writeFileSync } from "node:fs";
    const mark = (name) => writeFileSync(process.env.SANDBOX + "/p/" + name, "");
    const forever = () => new Promise((resolve) => setTimeout(resolve, 600_000));
    export async function TestMain(m) { await m.run(); mark("torn-down"); }
    export function TestBefore() {}
    export async function TestWaits(t) {
      t.tempDir();
      spawn("sleep", ["600"]);
      t.cleanup(() => { t.log("aborted:", t.signal.aborted); mark("cleaned"); });
      if (process.argv.includes("hang")) t.cleanup(() => (mark("hanging"), forever()));
      if (process.argv.includes("slow")) t.cleanup(() => new Promise((resolve) => setTimeout(resolve, 300)));
      if (process.argv.includes("slow")) t.signal.onabort = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
      mark("ready");
      while (process.argv.includes("loop"));
      await forever();
    }
    export function TestNever() {}
    export function BenchmarkSpins(b) {
      b.cleanup(() => mark("cleaned"));
      mark("ready");
      // A cheaper turn would reach the most turns of a loop, a thousand million, in two seconds.
      while (b.loop()) b.keep(Math.random().toFixed(20));
    }`,
  "fuzz/a_test.js": `
    import { appendFileSync } from "node:fs";
    const mark = (name) => appendFileSync(process.env.SANDBOX + "/p/" + name, "x");
    export async function TestMain(m) { await m.run(); mark("torn-down"); }
    export function FuzzForever(f) {
      f.cleanup(() => mark("cleaned"));
      f.add(0);
      f.fuzz((t, count) => t.tempDir() && count === 1 && mark("ready"));
    }`,
  "b/a_test.js": "export function TestQueued() {}",
};

/** Starts a command, and returns once TestWaits is waiting. */
export async function startWaiting(t, command, built = "./a") {
  const sandbox = new Sandbox(t, files);
  const runsBinary = command[0] !== "tsgo";
  if (runsBinary) await sandbox.expect(0, ["tsgo", "build", built, "-o", "x.test.mjs"]);
  const running = sandbox.start(command);
  const marked = (name) =>
    until(
      () => existsSync(sandbox.path(name)),
      () => `${name}\n${running.output.stdout}${running.output.stderr}`,
    );
  await marked("ready");
  return { sandbox, marked, ...running };
}

function assertTornDown(sandbox) {
  for (const mark of ["cleaned", "torn-down"]) assert.ok(existsSync(sandbox.path(mark)), mark);
}

export async function runSignalCases(t, runtime) {
  const check = (name, body) =>
    runParallel(t, `${runtime}/${name}`, (t) => {
      need(t, "posix", runtime);
      return body(t);
    });
  const cli = (...args) => ["tsgo", "test", "-p", "1", "--json", "--runtime", findTool(runtime), ...args];

  for (const [signal, name, command] of [
    ["SIGINT", "tsgo test", cli("--junit", "junit.xml")],
    ["SIGTERM", "tsgo test", cli("--junit", "junit.xml")],
    ["SIGINT", "a binary with --json", [...byHand(runtime), "x.test.mjs", "--json"]],
  ]) {
    await check(`${signal} winds ${name} down, and the partial report is written`, async (t) => {
      const { sandbox, child, done, marked } = await startWaiting(t, command);
      child.kill(signal);
      const { code, stdout } = await done;
      const events = parseEvents(stdout);
      assert.equal(code, 130);
      assert.match(outputOf(events, "TestWaits"), new RegExp(`interrupted by ${signal}[^]*aborted: true`));
      assert.deepEqual(
        ["TestBefore", "TestWaits", "TestNever", "TestQueued"].map((one) => verdictsOf(events, one)[0]?.Action),
        ["pass", "fail", undefined, undefined],
      );
      if (command[0] === "tsgo") assert.match(sandbox.read("junit.xml"), /name="TestWaits"/);
      await marked("torn-down");
      await sandbox.assertNothingLeft();
    });
  }

  const fuzzing = ["--fuzz", "Forever", "-p", "2"];
  for (const [name, command] of [
    ["tsgo test", cli("./fuzz", ...fuzzing)],
    ["a binary", [...byHand(runtime), "x.test.mjs", "--json", ...fuzzing]],
  ]) {
    await check(`Ctrl-C ends the fuzzing of ${name} as a pass, and each worker tears down`, async (t) => {
      const { sandbox, child, done } = await startWaiting(t, command, "./fuzz");
      child.kill("SIGINT");
      const { code, stdout } = await done;
      assert.equal(code, 0, stdout);
      assert.equal(verdictsOf(parseEvents(stdout), "FuzzForever")[0].Action, "pass");
      assert.deepEqual([sandbox.read("cleaned"), sandbox.read("torn-down")], ["xxx", "xxx"]);
      await sandbox.assertNothingLeft();
    });
  }

  await check("SIGTERM winds a binary down", async (t) => {
    const { sandbox, child, done, marked } = await startWaiting(t, [...byHand(runtime), "x.test.mjs"]);
    child.kill("SIGTERM");
    const { code, stdout } = await done;
    assert.equal(code, 130);
    assert.match(stdout, /^--- FAIL: TestWaits[^]*^1 passed, 1 failed\n$/m);
    await marked("torn-down");
    await sandbox.assertNothingLeft();
  });

  await check("a second Ctrl-C kills at once", async (t) => {
    const { sandbox, child, done, marked } = await startWaiting(t, cli("--grace", "1h", "--", "hang"));
    child.kill("SIGINT");
    await marked("hanging");
    await sleep(100);
    child.kill("SIGINT");
    const { code, stdout } = await done;
    assert.equal(code, 130);
    assert.match(outputOf(parseEvents(stdout), "TestWaits"), /killed at once/);
    await sandbox.assertNothingLeft();
  });

  const alone = (...args) => [...byHand(runtime), "x.test.mjs", ...args];
  for (const [name, command] of [
    ["tsgo test", cli("--", "slow")],
    ["a binary that supervises itself", alone("--json", "--", "slow")],
    ["a binary in one process", alone("--", "slow")],
  ]) {
    await check(`one Ctrl-C that reaches ${name} twice is one`, async (t) => {
      const { sandbox, child, done } = await startWaiting(t, command);
      // Two of a kind that come together are joined, so the second follows a turn of the event loop.
      child.kill("SIGINT");
      await sleep(1);
      child.kill("SIGINT");
      assert.equal((await done).code, 130);
      assertTornDown(sandbox);
    });
  }

  const spinning = ["--run", "^$", "--bench", "Spins"];
  for (const [name, command] of [
    ["tsgo test", cli(...spinning, "--benchtime", "1h")],
    ["a launcher", cli(...spinning, "--benchtime", "1h", "--launcher", "env")],
    ["a binary that counts turns", alone(...spinning, "--benchtime", "100000000000x")],
  ]) {
    await check(`Ctrl-C ends a benchmark's loop under ${name}`, async (t) => {
      const { sandbox, child, done } = await startWaiting(t, command);
      child.kill("SIGINT");
      const { code, stdout } = await done;
      assert.equal(code, 130);
      assert.doesNotMatch(stdout, /ns\/op/);
      assertTornDown(sandbox);
    });
  }

  await check("the package's time limit ends a benchmark's loop", async (t) => {
    const { sandbox, done } = await startWaiting(t, cli(...spinning, "--benchtime", "1h", "--timeout", "2s", "./a"));
    assert.match(outputOf(parseEvents((await done).stdout), "BenchmarkSpins"), /the package timed out/);
    assertTornDown(sandbox);
  });

  await check("one Ctrl-C ends an endless loop", async (t) => {
    const { sandbox, child, done } = await startWaiting(t, cli("--", "loop"));
    child.kill("SIGINT");
    assert.match(outputOf(parseEvents((await done).stdout), "TestWaits"), /the event loop was blocked/);
    await sandbox.assertNothingLeft();
  });

  await check("if the CLI is killed, its binaries clean up and exit", async (t) => {
    const { sandbox, child, marked } = await startWaiting(t, cli());
    child.kill("SIGKILL");
    await marked("cleaned");
    await marked("torn-down");
    await sandbox.assertNothingLeft();
  });
}
