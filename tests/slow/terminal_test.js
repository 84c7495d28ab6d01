import assert from "node:assert/strict";
import { Sandbox } from "../support/sandbox.js";
import { Terminal } from "../support/terminal.js";
import { need } from "../support/tools.js";
import { until } from "../support/until.js";

export async function TestTerminalShowsColourAndALiveLine(t) {
  need(t, "tmux");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "a_test.js": `import { existsSync } from "node:fs";
      export async function TestSlow(t) { while (!existsSync("go")) await new Promise((resolve) => setTimeout(resolve, 20)); t.error("wrong"); }`,
  });
  const terminal = await Terminal.open(sandbox);
  await terminal.press("tsgo test", "Enter");
  await terminal.shows(/\[0\/1\].*p TestSlow/, "-e");
  sandbox.write({ go: "" });
  await terminal.shows(/0 passed, 1 failed/, "-e");
  assert.ok(terminal.screen.includes("\x1b[31m--- FAIL: TestSlow"));
  assert.doesNotMatch(terminal.screen, /\[0\/1\]/);
  await terminal.tmux("kill-server");
}

const passing = (name) => `export function Test${name}() {}\n`;
const failing = (name) => `export function Test${name}(t) { t.error("wrong"); }\n`;

export async function TestWatchObeysItsKeys(t) {
  need(t, "tmux");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "a/a_test.js": passing("Apple"),
    "b/b_test.js": passing("Berry") + failing("Broken"),
    "c/c.test.js": `require("node:test")("snapshot", (t) => t.assert.snapshot("first"));`,
  });
  const terminal = await Terminal.open(sandbox);
  await terminal.press("tsgo test --watch --compat -p 1; echo exit $?", "Enter");
  await terminal.shows(/^ok +p\/a[^]*^2 passed, 2 failed\nWatching for changes\. Press h/m);
  await terminal.press("u");
  await terminal.shows(/^3 passed, 1 failed\nWatching/m);
  assert.match(sandbox.read("c/c.test.js.snapshot"), /first/);
  await terminal.press("a");
  await terminal.shows(/^FAIL +p\/b.*\nok +p\/a +\d.*\nok +p\/c +\d[^]*Watching/m);
  await terminal.press("h");
  await terminal.shows(/f {2}run only the tests that have failed/);

  await terminal.press("t", "(", "Enter");
  await terminal.shows(/bad regular expression/);
  await terminal.press("BSpace", "Berry", "Up", "Enter");
  await terminal.shows(/^1 passed, 0 failed\nOnly the tests that match Berry\. Press a for all/m);
  await terminal.press("a");
  await terminal.shows(/^3 passed, 1 failed\nWatching/m);
  await terminal.press("f");
  await terminal.shows(/^0 passed, 1 failed\nOnly the tests that had failed/m);
  sandbox.write({ "b/b_test.js": passing("Berry") + passing("Broken") });
  await terminal.shows(/^4 passed, 0 failed\nWatching/m);

  sandbox.write({ "a/a_test.js": failing("Apple") });
  await terminal.shows(/^Changed: a\/a_test\.js\n--- FAIL: TestApple[^]*3 passed, 1 failed\nWatching[^\n]*\s*$/);
  await terminal.press("q");
  await terminal.shows(/^exit 1$/m);
  await terminal.tmux("kill-server");
  await sandbox.assertNothingLeft();
}

export async function TestWatchDropsARoundThatASaveHasOutdated(t) {
  need(t, "tmux");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "a_test.js": `import { writeFileSync } from "node:fs";
      export async function TestWaits(t) {
        t.cleanup(() => writeFileSync("../cleaned", "yes"));
        await new Promise((resolve) => setTimeout(resolve, 600_000));
      }`,
  });
  const terminal = await Terminal.open(sandbox);
  await terminal.press("tsgo test --watch", "Enter");
  await terminal.shows(/p TestWaits/);
  sandbox.write({ "a_test.js": passing("Quick") });
  await terminal.shows(/^Changed: a_test\.js\nok +p.*\n1 passed, 0 failed\n/);
  assert.equal(sandbox.read("../cleaned"), "yes");
  await terminal.tmux("kill-server");
  await sandbox.assertNothingLeft();
}

export async function TestWatchRestoresTheTerminal(t) {
  need(t, "tmux");
  await t.parallel();
  const sandbox = new Sandbox(t, { "a_test.js": passing("Quick") });
  const terminal = await Terminal.open(sandbox);
  const tty = (await terminal.tmux("display-message", "-p", "#{pane_tty}")).trim();
  const modes = async () => (await sandbox.expect(0, ["stty", "-F", tty, "-g"])).stdout;
  const before = await modes();
  const signal = (name) => () => process.kill(Number(sandbox.read("../pid")), name);
  const endings = {
    "Ctrl-C": () => terminal.press("C-c"),
    SIGTERM: signal("SIGTERM"),
    SIGHUP: signal("SIGHUP"),
    SIGKILL: signal("SIGKILL"),
    "Ctrl-Z": () => terminal.press("C-z"),
  };
  for (const [name, end] of Object.entries(endings)) {
    await terminal.press(`sh -c 'echo $$ > ../pid; exec tsgo test --watch -v --run "Quick|${name}"'`, "Enter");
    await terminal.shows(new RegExp(`match ${name} in --run[^]*Watching`));
    assert.notEqual(await modes(), before);
    await end();
    await until(
      async () => (await modes()) === before,
      () => `the terminal's modes after ${name}`,
    );
  }
  await terminal.press("fg", "Enter");
  await until(
    async () => (await modes()) !== before,
    () => "keys to be read again",
  );
  await terminal.tmux("kill-server");
  await sandbox.assertNothingLeft();
}
