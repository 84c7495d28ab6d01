import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { need, toolsModules } from "../support/tools.js";
import { startWatching } from "../support/watching.js";

export async function TestWatchFollowsWhatAPluginReads(t) {
  need(t, "libraries");
  await t.parallel();
  // The child process keeps its work out of the cache, so each round starts it, and it then writes a source.
  const config = `import { execSync } from "node:child_process";
    import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
    execSync("true");
    writeFileSync("made.js", "");
    appendFileSync(process.env.SANDBOX + "/starts", ".");
    const load = (id) => (id.endsWith("/word.js") ? "export default " + readFileSync("word.txt") : null);
    export default { plugins: [{ name: "word", load }], test: { globals: true } };`;
  const files = {
    "package.json": '{ "type": "module" }',
    "vitest.config.js": config,
    "word.js": "",
    "word.txt": "1",
    "a.test.js": 'import word from "./word.js"; test("a", () => expect(word).toBe(1));',
  };
  const { sandbox, shows, stop } = startWatching(t, files, "--compat");
  symlinkSync(toolsModules, sandbox.path("node_modules"));
  await shows(/^1 passed, 0 failed/m);
  sandbox.write({ "word.txt": "2" });
  await shows(/^0 passed, 1 failed/m);
  const starts = sandbox.read("../starts");
  await sleep(2000);
  assert.equal(sandbox.read("../starts"), starts, "it has come to rest");
  await stop();
}
