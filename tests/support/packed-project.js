// A project that uses all that an executable must carry or stand in for.
import assert from "node:assert/strict";
import { actionsOf, outputOf, parseEvents, verdictsOf } from "./events.js";

export const packedProject = {
  "package.json": JSON.stringify({
    name: "p",
    type: "module",
    scripts: { test: "node --no-warnings --test" },
    tsgo: { compat: true },
  }),
  "carried/testdata/word.txt": "fixture",
  "carried/double.ts": `export function double(n: number): number { return 2 * n; }
    export function unused(): number { return 0; }`,
  "carried/worker.ts": `import { parentPort } from "node:worker_threads";
    import { double } from "./double.ts";
    parentPort!.postMessage(double(21));`,
  "carried/forked.ts": 'const word: string = "forked"; process.send!(word, () => process.disconnect!());',
  "carried/a_test.ts": `import assert from "node:assert/strict";
    import { execFileSync, fork, spawnSync } from "node:child_process";
    import { once } from "node:events";
    import { readFileSync, writeFileSync } from "node:fs";
    import { resolve } from "node:path";
    import { Worker } from "node:worker_threads";
    import type { T } from "tsgo/testing";
    import { double } from "./double.ts";
    const printed = (...args: string[]): string => execFileSync(process.execPath, args, { encoding: "utf8" }).trim();
    export function TestFixture(): void {
      assert.equal(readFileSync("testdata/word.txt", "utf8"), "fixture");
      assert.equal(double(2), 4);
    }
    export async function TestWorker(): Promise<void> {
      assert.deepEqual(await once(new Worker(new URL("./worker.ts", import.meta.url)), "message"), [42]);
    }
    export async function TestFork(): Promise<void> {
      for (const execArgv of [[], ["--no-warnings"]]) {
        const child = fork(new URL("./forked.ts", import.meta.url), { execArgv, stdio: "pipe" });
        const [[word]] = await Promise.all([once(child, "message"), once(child, "exit")]);
        assert.equal(word, "forked");
      }
    }
    export function TestStartsTheRuntime(t: T): void {
      const script = t.tempDir() + "/main.cjs";
      writeFileSync(script, "if (require.main === module) console.log(process.argv[2]); process.exitCode = 3;");
      const withoutVariables = { env: { SYSTEMROOT: process.env.SYSTEMROOT }, encoding: "utf8" } as const;
      for (const result of [
        spawnSync(process.execPath, [script, "word"], withoutVariables),
        spawnSync(resolve(process.execPath), ["--no-warnings", script, "word"], { encoding: "utf8" }),
      ])
        assert.deepEqual([result.status, result.stdout], [3, "word\\n"]);
      writeFileSync(script + ".mjs", "console.log(import.meta.main ?? true);");
      assert.equal(printed(script + ".mjs"), "true");
      assert.equal(printed("-p", "6 * 7"), "42");
      assert.equal(printed("-e", "console.log(require('node:path').extname('a.b'))"), ".b");
      assert.equal(printed("--input-type=module", "-e", "import os from 'node:os'; console.log(typeof os)"), "object");
      assert.match(printed("--version"), /\\d+\\.\\d+/);
    }
    export function TestArguments(t: T): void { t.log(process.argv.slice(2).join()); }`,
  "faults/a_test.js": `export function TestLoops() { for (;;); }
    export function TestCrashes() { process.kill(process.pid, "SIGKILL"); }
    export function TestAfter() {}`,
  "others/b.test.js": 'import test from "node:test"; test("of node:test", () => {});',
};

/** The flags for which `assertPackedProjectRan` holds. */
export const packedFlags = ["--json", "--test-timeout", "30s", "--skip", "Loops", "--", "given"];

export function assertPackedProjectRan(stdout) {
  const events = parseEvents(stdout);
  const passing = ["TestFixture", "TestWorker", "TestFork", "TestStartsTheRuntime", "TestAfter", "b.test.js"];
  for (const name of [...passing, "@carried", "@others"])
    assert.deepEqual(actionsOf(events, name), ["pass"], `${name}\n${outputOf(events, name)}`);
  assert.ok(verdictsOf(events, "TestCrashes")[0].Crashed);
  assert.match(outputOf(events, "TestArguments"), /: given$/m);
  const { Covered, Statements } = verdictsOf(events, "@carried")[0].Coverage;
  assert.ok(Covered > 0 && Covered < Statements, `${Covered} of ${Statements} statements`);
}
