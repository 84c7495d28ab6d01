import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox } from "../support/sandbox.js";
import { need } from "../support/tools.js";
import { until } from "../support/until.js";

export async function TestTerminalShowsColourAndALiveLine(t) {
  need(t, "tmux");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "a_test.js": `import { existsSync } from "node:fs";
      export async function TestSlow(t) { while (!existsSync("go")) await new Promise((resolve) => setTimeout(resolve, 20)); t.error("wrong"); }`,
  });
  const tmux = async (...args) => (await sandbox.expect(0, ["tmux", "-S", join(sandbox.base, "tmux"), ...args])).stdout;
  let screen;
  const shows = (pattern) =>
    until(
      async () => {
        screen = await tmux("capture-pane", "-p", "-e");
        return pattern.test(screen);
      },
      () => `${pattern} on\n${screen}`,
    );
  await tmux("new-session", "-d", "-x", "100", "-y", "30", "sh");
  await tmux("send-keys", "tsgo test", "Enter");
  await shows(/\[0\/1\].*p TestSlow/);
  sandbox.write({ go: "" });
  await shows(/0 passed, 1 failed/);
  assert.ok(screen.includes("\x1b[31m--- FAIL: TestSlow"));
  assert.doesNotMatch(screen, /\[0\/1\]/);
  await tmux("kill-server");
}
