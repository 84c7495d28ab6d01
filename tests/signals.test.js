import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { outputOf, parseEvents, verdictsOf } from "./support/events.js";
import { Sandbox, until } from "./support/sandbox.js";
import { byHand, findTool, runtimes, unless } from "./support/tools.js";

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
      mark("ready");
      while (process.argv.includes("loop"));
      await forever();
    }
    export function TestNever() {}`,
  "b/a_test.js": "export function TestQueued() {}",
};

async function start(t, command) {
  const sandbox = new Sandbox(t, files);
  if (command[0] !== "tsgo") await sandbox.expect(0, ["tsgo", "build", "./a", "-o", "x.test.mjs"]);
  const running = sandbox.start(command);
  const marked = (name) =>
    until(
      () => existsSync(sandbox.path(name)),
      () => `${name}\n${running.output.stdout}${running.output.stderr}`,
    );
  await marked("ready");
  return { sandbox, marked, ...running };
}

for (const runtime of runtimes) {
  describe(`signals on ${runtime}`, { skip: unless(runtime), concurrency: 3 }, () => {
    const cli = (...args) => ["tsgo", "test", "-p", "1", "--json", "--runtime", findTool(runtime), ...args];

    for (const [signal, name, command] of [
      ["SIGINT", "tsgo test", cli("--junit", "junit.xml")],
      ["SIGTERM", "tsgo test", cli("--junit", "junit.xml")],
      ["SIGINT", "a binary with --json", [...byHand(runtime), "x.test.mjs", "--json"]],
    ]) {
      test(`${signal} winds ${name} down, and the partial report is written`, async (t) => {
        const { sandbox, child, done, marked } = await start(t, command);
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

    test("SIGTERM winds a binary down", async (t) => {
      const { sandbox, child, done, marked } = await start(t, [...byHand(runtime), "x.test.mjs"]);
      child.kill("SIGTERM");
      const { code, stdout } = await done;
      assert.equal(code, 130);
      assert.match(stdout, /^--- FAIL: TestWaits[^]*^1 passed, 1 failed\n$/m);
      await marked("torn-down");
      await sandbox.assertNothingLeft();
    });

    test("a second Ctrl-C kills at once", async (t) => {
      const { sandbox, child, done, marked } = await start(t, cli("--grace", "1h", "--", "hang"));
      child.kill("SIGINT");
      await marked("hanging");
      await sleep(100);
      child.kill("SIGINT");
      const { code, stdout } = await done;
      assert.equal(code, 130);
      assert.match(outputOf(parseEvents(stdout), "TestWaits"), /killed at once/);
      await sandbox.assertNothingLeft();
    });

    test("one Ctrl-C ends an endless loop", async (t) => {
      const { sandbox, child, done } = await start(t, cli("--", "loop"));
      child.kill("SIGINT");
      assert.match(outputOf(parseEvents((await done).stdout), "TestWaits"), /the event loop was blocked/);
      await sandbox.assertNothingLeft();
    });

    test("if the CLI is killed, its binaries clean up and exit", async (t) => {
      const { sandbox, child, marked } = await start(t, cli());
      child.kill("SIGKILL");
      await marked("cleaned");
      await marked("torn-down");
      await sandbox.assertNothingLeft();
    });
  });
}

test("if the CLI is killed, a binary in an endless loop is killed too", async (t) => {
  const { sandbox, child } = await start(t, ["tsgo", "test", "--", "loop"]);
  child.kill("SIGKILL");
  await sandbox.assertNothingLeft();
});
