// A flood of output arrives whole through a slow pipe, and is not held in memory meanwhile.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { runParallel } from "../support/parallel.js";
import { peakMemoryKiB } from "../support/processes.js";
import { Sandbox } from "../support/sandbox.js";
import { findTool, need } from "../support/tools.js";

const lineLength = 1000;
const lineCounts = { node: 200_000, deno: 20_000, bun: 20_000 };

export async function TestFlood(t) {
  await t.parallel();
  for (const [runtime, lineCount] of Object.entries(lineCounts)) {
    await runParallel(t, runtime, (t) => checkFlood(t, runtime, lineCount));
  }
}

async function checkFlood(t, runtime, lineCount) {
  need(t, runtime);
  const sandbox = new Sandbox(t, {
    "a_test.js": `export function TestFlood() {
      for (let i = 0; i < ${lineCount}; i++) console.log(String(i).padEnd(${lineLength - 1}, "x"));
    }`,
  });
  const child = spawn("tsgo", ["test", "--json", "--runtime", findTool(runtime)], {
    cwd: sandbox.dir,
    env: sandbox.env,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  let unfinishedLine = "";
  let received = 0;
  let chunks = 0;
  let peakKiB = 0;
  for await (const chunk of child.stdout.setEncoding("utf8")) {
    chunks++;
    // The reader stalls once for long, while the test prints, and then briefly now and again.
    if (chunks % 200 === 2) {
      await sleep(chunks === 2 ? 2000 : 20);
      peakKiB = peakMemoryKiB(child.pid) ?? peakKiB;
    }
    const lines = (unfinishedLine + chunk).split("\n");
    unfinishedLine = lines.pop();
    for (const line of lines) {
      const { Test, Output, OutputType } = JSON.parse(line);
      const isPrintedByTest = Test && Output && !OutputType;
      if (!isPrintedByTest) continue;
      assert.equal(Output, `${String(received).padEnd(lineLength - 1, "x")}\n`);
      received++;
    }
  }
  const [code] = await closed;
  assert.deepEqual({ code, received }, { code: 0, received: lineCount });
  assert.ok(peakKiB > 0 && peakKiB < 300_000, `the CLI used ${peakKiB} KiB`);
}
