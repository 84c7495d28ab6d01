import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Debugger } from "../support/inspector.js";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";
import { byHand, findTool, need, toolsModules } from "../support/tools.js";

const price = `import { rate as taxRate } from "./tax.ts";
export interface Item {
  price: number;
}

export const unit: number = 1;
export function total(item: Item): number {
  const net = item.price * unit;

  return net * taxRate;
}
`;
const sources = { "price.ts": price, "tax.ts": "export const rate: number = 2;\n" };

/** Its body is on line 5. Each runner has a limit far shorter than the stop. */
const testFile = (header, opening, closing) => `${header}
import * as prices from "./price.ts";

${opening}
  const got: number = prices.total({ price: 2 });
  await new Promise((resolve) => setTimeout(resolve, 5));
  if (got !== 4) throw new Error("wrong");
${closing}
`;
const ours = testFile("", "export async function TestTotal(t: any) { t.setTimeout(50);", "}");
const byRunner = {
  vitest: testFile('import { test } from "vitest";', 'test("total", async () => {', "}, 50);"),
  jest: testFile('import { test } from "@jest/globals";', 'test("total", async () => {', "}, 50);"),
  mocha: testFile('import "mocha";', 'it("total", async function () { this.timeout(50);', "});"),
  "node:test": testFile('import { test } from "node:test";', 'test("total", { timeout: 50 }, async () => {', "});"),
  deno: testFile("", 'Deno.test("total", { timeout: 50 }, async () => {', "});"),
};
const common = ["--no-check", "--test-timeout=50ms"];

async function stepThrough(t, run) {
  const client = await Debugger.attach(t, run);
  const first = await client.stopAfter("Runtime.runIfWaitingForDebugger");
  assert.deepEqual(first.frames, ["a.test.ts:1"]);
  assert.equal(client.sourceOf("price.ts"), price, "a module can be opened before it has loaded");
  await client.breakAt("price.ts", 6);
  await client.breakAt("a.test.ts", 5);
  assert.equal((await client.stopAfter("Debugger.resume")).frames[0], "price.ts:6");
  const inTest = await client.stopAfter("Debugger.resume");
  assert.deepEqual(inTest.frames, ["a.test.ts:5"]);
  assert.equal(await inTest.evaluate("prices.unit"), 1);
  const inside = await client.stopAfter("Debugger.stepInto");
  assert.deepEqual(inside.frames, ["price.ts:8", "a.test.ts:5"]);
  assert.equal(await inside.evaluate("taxRate * item.price"), 4);
  assert.equal((await client.stopAfter("Debugger.stepOver")).frames[0], "price.ts:10");
  await passesAfterAStop(client, run);
}

/** The stop is longer than a supervisor waits for a harness to speak. */
async function passesAfterAStop(client, run) {
  await sleep(2500);
  void client.send("Debugger.resume");
  const { code, stdout, stderr } = await run.done;
  assert.match(stdout, /^1 passed, 0 failed$/m, stderr);
  assert.doesNotMatch(stdout, /cached|Debugger|debugger/);
  assert.equal(code, 0);
}

export async function TestDebuggingFollowsTheTypeScript(t) {
  need(t, "libraries");
  await t.parallel();
  for (const runtime of ["node", "node24", "deno"]) {
    await runParallel(t, runtime, async (t) => {
      const sandbox = new Sandbox(t, { ...sources, "a.test.ts": ours });
      const command = ["tsgo", "test", "--inspect-brk=0", "--runtime", findTool(runtime), ...common];
      await stepThrough(t, sandbox.start(command));
      await sandbox.expect(0, ["tsgo", "build", "--no-check", "-o", "a.mjs"]);
      await stepThrough(t, sandbox.start([...byHand(runtime), "a.mjs", "--inspect-brk=0"]));
      await sandbox.assertNothingLeft();
    });
  }
}

export async function TestDebuggingFilesOfOtherRunners(t) {
  need(t, "libraries");
  await t.parallel();
  const manifests = {
    jest: { jest: { transform: { "\\.ts$": "ts-jest" } } },
    mocha: { mocha: { spec: "*.test.ts" } },
  };
  for (const [runner, file] of Object.entries(byRunner)) {
    await runParallel(t, runner, async (t) => {
      const manifest = { [runner === "deno" ? "deno.json" : "package.json"]: JSON.stringify(manifests[runner] ?? {}) };
      const sandbox = new Sandbox(t, { ...sources, ...manifest, "a.test.ts": file });
      if (runner !== "deno") symlinkSync(toolsModules, sandbox.path("node_modules"));
      await stepThrough(t, sandbox.start(["tsgo", "test", "--compat", "--inspect-brk=0", "a.test.ts:6", ...common]));
      if (runner !== "vitest") return;
      await sandbox.expect(0, ["tsgo", "build", "--compat", "--no-check", "-o", "a.mjs"]);
      await stepThrough(t, sandbox.start(["node", "a.mjs", "--inspect-brk=0"]));
    });
  }
}

export async function TestDebuggingWhatARunnerHasCompiled(t) {
  need(t, "libraries");
  await t.parallel();
  const manifests = { vitest: {}, jest: { jest: { transform: { "\\.ts$": "@swc/jest" } } } };
  for (const [runner, manifest] of Object.entries(manifests)) {
    await runParallel(t, runner, async (t) => {
      const files = { ...sources, "package.json": JSON.stringify(manifest), "a.test.ts": byRunner[runner] };
      const sandbox = new Sandbox(t, files);
      symlinkSync(toolsModules, sandbox.path("node_modules"));
      const run = sandbox.start(["tsgo", "test", "--compat", "--compiler=runner", "--inspect-brk=0", ...common]);
      const client = await Debugger.attach(t, run);
      await client.stopAfter("Runtime.runIfWaitingForDebugger");
      assert.equal(client.sourceOf("price.ts"), price);
      await client.breakAt("price.ts", 8);
      assert.deepEqual((await client.stopAfter("Debugger.resume")).frames, ["price.ts:8", "a.test.ts:5"]);
      const next = await client.stopAfter("Debugger.stepOver");
      assert.equal(next.frames[0], "price.ts:10");
      assert.equal(await next.evaluate("net"), 2);
      await passesAfterAStop(client, run);
    });
  }
}

export async function TestAnyDebuggerSuspendsTheLimits(t) {
  need(t, "libraries");
  await t.parallel();
  const wait = "--inspect-wait=127.0.0.1:0";
  // As an editor's preload, this leaves tsgo's own process alone.
  const autoAttach = `if (!process.argv[1].endsWith("tsgo")) {
    const inspector = require("node:inspector");
    inspector.open(0, "127.0.0.1");
    require("node:fs").appendFileSync(process.env.SANDBOX + "/p/address", inspector.url());
    inspector.waitForDebugger();
  }`;
  const ways = {
    "--runtime-arg": { command: ["tsgo", "test", `--runtime-arg=${wait}`, ...common] },
    "Deno's --runtime-arg": { command: ["tsgo", "test", "--runtime=deno", `--runtime-arg=${wait}`, ...common] },
    NODE_OPTIONS: { command: ["tsgo", "test", ...common], env: { NODE_OPTIONS: "--inspect-brk=127.0.0.1:0" }, nth: 1 },
    "an editor": { command: ["tsgo", "test", ...common], env: { NODE_OPTIONS: "--require ./attach.cjs" } },
    "a binary on Node": { command: ["node", wait, "a.mjs", "--test-timeout=50ms"] },
    "a binary on Deno": { command: [...byHand("deno"), wait, "a.mjs", "--test-timeout=50ms"] },
  };
  for (const [way, { command, env, nth }] of Object.entries(ways)) {
    await runParallel(t, way, async (t) => {
      const sandbox = new Sandbox(t, { ...sources, "a.test.ts": ours, "attach.cjs": autoAttach, address: "" });
      // A pass is cached now, if it ever is.
      await sandbox.run([
        "tsgo",
        ...(command[0] === "tsgo" ? ["test", ...common] : ["build", "--no-check", "-o", "a.mjs"]),
      ]);
      const run = sandbox.start(command, { env });
      if (nth) {
        const own = await Debugger.attach(t, run);
        await own.stopAfter("Runtime.runIfWaitingForDebugger");
        void own.send("Debugger.resume");
      }
      const output = {
        get stderr() {
          return run.output.stderr + sandbox.read("address");
        },
      };
      const client = await Debugger.attach(t, { output, sandbox }, nth);
      await client.breakAt("price.ts", 8);
      if (nth) await client.stopAfter("Runtime.runIfWaitingForDebugger");
      const { frames } = await client.stopAfter(nth ? "Debugger.resume" : "Runtime.runIfWaitingForDebugger");
      assert.deepEqual(frames, ["price.ts:8", "a.test.ts:5"]);
      await passesAfterAStop(client, run);
    });
  }
}
