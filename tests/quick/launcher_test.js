import assert from "node:assert/strict";
import { Sandbox } from "../support/sandbox.js";
import { findTool, need } from "../support/tools.js";

export async function TestLauncherIsAnyCommandAndACutIsDetected(t) {
  need(t, "posix");
  await t.parallel();
  const sandbox = new Sandbox(t, { "a_test.js": "export function TestA(t) { t.log(process.env.VIA); }" });
  const flags = ["-v", "--runtime", findTool("node"), "--launcher", "env 'VIA=two words'"];
  const whole = await sandbox.expect(0, ["tsgo", "test", ...flags]);
  assert.match(whole.stdout, /: two words$/m);
  const cut = await sandbox.expect(1, ["tsgo", "test", "--launcher", `sh -c 'head -c 50000 | "$@"' cut`]);
  assert.match(cut.stdout, /the binary was cut short in transit/);
  await sandbox.assertNothingLeft();
}
