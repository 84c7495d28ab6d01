import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Sandbox } from "./support/sandbox.js";
import { findTool, unless } from "./support/tools.js";

const lineLength = 1000;

for (const [runtime, lines] of [
  ["node", 200_000],
  ["deno", 20_000],
  ["bun", 20_000],
]) {
  test(
    `${lines / 1000} MB of output on ${runtime} arrives whole through a slow pipe`,
    { skip: unless(runtime) },
    async (t) => {
      const sandbox = new Sandbox(t, {
        "a_test.js": `export function TestFlood() { for (let i = 0; i < ${lines}; i++) console.log(String(i).padEnd(${lineLength - 1}, "x")); }`,
      });
      const child = spawn("tsgo", ["test", "--json", "--runtime", findTool(runtime)], {
        cwd: sandbox.dir,
        env: sandbox.env,
        stdio: ["ignore", "pipe", "inherit"],
      });
      const closed = once(child, "close");
      let [rest, received, chunks, peakKiB] = ["", 0, 0, 0];
      for await (const chunk of child.stdout.setEncoding("utf8")) {
        if (chunks++ % 200 === 1) {
          await sleep(chunks === 2 ? 2000 : 20);
          peakKiB = Number(
            /VmHWM:\s*(\d+)/.exec(
              child.exitCode === null ? readFileSync(`/proc/${child.pid}/status`, "utf8") : "",
            )?.[1] ?? peakKiB,
          );
        }
        const parts = (rest + chunk).split("\n");
        rest = parts.pop();
        for (const { Test, Output, OutputType } of parts.map((line) => JSON.parse(line))) {
          if (Test && Output && !OutputType)
            assert.equal(Output, `${String(received++).padEnd(lineLength - 1, "x")}\n`);
        }
      }
      assert.deepEqual([(await closed)[0], received], [0, lines]);
      assert.ok(peakKiB > 0 && peakKiB < 300_000, `the CLI used ${peakKiB} KiB`);
    },
  );
}
