import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { outputOf, parseEvents, verdictsOf } from "../support/events.js";
import { marked, waitingPackage } from "../support/far-project.js";
import { Sandbox } from "../support/sandbox.js";
import { startSlurm } from "../support/slurm.js";
import { need } from "../support/tools.js";
import { until } from "../support/until.js";

/** Not parallel: its jobs must end within a short time limit. */
export async function TestSlurm(t) {
  need(t, "root", "slurmctld", "slurmd", "srun", "munged", "ip");
  const job = (index) => [
    `jobs/p${index}/a_test.js`,
    `export async function Test${index}(t) { t.log("job", process.env.SLURM_JOB_ID); await new Promise((resolve) => setTimeout(resolve, 500)); }`,
  ];
  const sandbox = new Sandbox(t, { ...Object.fromEntries([0, 1, 2, 3].map(job)), "waits/a_test.js": waitingPackage() });
  const { inside, ask, stop } = await startSlurm(sandbox);
  const tsgo = (...args) => sandbox.start([...inside, "tsgo", "test", "--json", "--launcher", "srun --quiet", ...args]);
  const queueIs = (states) =>
    until(
      async () => (await ask("squeue", "-h", "-o", "%t")).split("\n").sort().join() === states,
      () => `the queue to be "${states}"`,
    );

  await t.run("runs one job for each binary, and does not count time in the queue", async () => {
    const untilReleased = "until test -e released; do sleep 0.1; done";
    const blocker = sandbox.start([...inside, "srun", "-N2", "sh", "-c", untilReleased]);
    await queueIs("R");
    const running = tsgo("./jobs/...", "-p", "3", "--timeout", "3s");
    await queueIs("PD,PD,PD,R");
    // Longer than the time limit.
    await sleep(4000);
    sandbox.write({ released: "" });
    const { code, stdout, stderr } = await running.done;
    assert.equal(code, 0, stdout + stderr);
    const events = parseEvents(stdout);
    const tests = [0, 1, 2, 3].map((index) => `Test${index}`);
    assert.equal(new Set(tests.map((name) => /job (\d+)/.exec(outputOf(events, name))[1])).size, 4);
    assert.deepEqual(new Set(tests.map((name) => verdictsOf(events, name)[0].Host)), new Set(["n1", "n2"]));
    await blocker.done;
  });

  await t.run("on Ctrl-C, cleans up a running job and takes waiting ones out of the queue", async () => {
    const tsgoOnOneNode = (...args) =>
      sandbox.start([...inside, "tsgo", "test", "--launcher", "srun --quiet -w n1", ...args]);
    const { child, done } = tsgoOnOneNode("./waits", "--", sandbox.dir);
    await marked(sandbox, "ready");
    const waiting = tsgoOnOneNode("./jobs/p0");
    await queueIs("PD,R");
    waiting.child.kill("SIGINT");
    await queueIs("R");
    child.kill("SIGINT");
    assert.deepEqual([(await done).code, (await waiting.done).code], [130, 130]);
    await marked(sandbox, "torn-down");
    await queueIs("");
  });

  await stop();
  await sandbox.assertNothingLeft();
}
