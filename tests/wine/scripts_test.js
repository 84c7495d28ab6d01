// A share of tests/scripts/, with tsgo and Node for Windows. TSGO_TEST_WINE=all takes every one that can run.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { allScripts, tierOf } from "../matrix/scripts.js";
import { runParallel } from "../support/parallel.js";
import { runScript } from "../support/script.js";
import { WineSandbox } from "./wine.js";

const share = `
  basics/binary basics/isolation basics/parallel-limit basics/text-report
  faults/exit-code faults/failfast faults/late faults/retries faults/timeouts
  modules/assets modules/children modules/commonjs modules/external modules/resolution modules/sources
  cache/dependency-code cache/edit-recompiles-whole-program cache/require cache/start-up
  ci/checkouts ci/remote-folder
  compat/beside-our-tests compat/foreign-tests-run-from-root compat/refused-flags compat/result-cache
  shipping/found
  reports/coverage-hints reports/examples fuzz/alone synctest/clock
`.match(/\S+/g);
const cannotRun = readFileSync(join(import.meta.dirname, "cannot-run.txt"), "utf8").match(/(?<=^ {2})\S+/gm);
const variant = { runtime: "node", compiler: "auto", program: "node" };

function isChosen(name, script) {
  if (process.env.TSGO_TEST_WINE !== "all") return share.includes(name);
  return script.runtimes.includes("node") && tierOf(script, variant) === "quick" && !cannotRun.includes(name);
}

export async function TestScripts(t) {
  await t.parallel();
  for (const [name, script] of allScripts().filter((entry) => isChosen(...entry))) {
    await runParallel(t, name, (t) => {
      const sandbox = new WineSandbox(t, script.files);
      // As in Git Bash, since sh reads the commands that tsgo prints.
      sandbox.env.MSYSTEM = "MINGW64";
      return runScript(t, script, variant, sandbox);
    });
  }
}
