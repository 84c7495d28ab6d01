// Whatever a file does to its process, the next gets the verdict that it would get in a process of its own.
import assert from "node:assert/strict";
import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { barrelPackage } from "../support/barrels.js";
import { domPollutions } from "../support/dom-pollutions.js";
import { parseEvents } from "../support/events.js";
import { pollutions, retirements } from "../support/pollutions.js";
import { Sandbox } from "../support/sandbox.js";
import { need, toolsModules } from "../support/tools.js";

const registered = (header, call) => ({
  path: (name) => `${name}.test.js`,
  text: (body) => `${header}\n${call}("runs", async () => { ${body} });`,
});

const dialects = {
  tsgo: { path: (name) => `${name}/a_test.js`, text: (body) => `export async function TestRuns() { ${body} }` },
  "node:test": registered('import { test } from "node:test";', "test"),
  vitest: registered('import { test } from "vitest";', "test"),
  jest: registered("", "test"),
  mocha: registered("", "it"),
};

const prelude = (up) => `import shared from "${up}/shared.js";
  const load = (name) => process.getBuiltinModule(name);`;

const domPrelude = () => 'import used from "decimal.js"; import { store } from "kit";';

/** Each pollution comes once alone, and some again in random company. A file that looks for them follows each. */
function randomSteps(kinds, seed) {
  const names = Object.keys(kinds);
  const [order] = fc.sample(fc.shuffledSubarray(names, { minLength: names.length }), { seed, numRuns: 1 });
  const mixtures = fc.sample(fc.shuffledSubarray(names, { minLength: 2, maxLength: 4 }), { seed, numRuns: 5 });
  // Two of these would take the same socket.
  return [...order.map((name) => [name]), ...mixtures.map((mixture) => mixture.filter((name) => name !== "server"))];
}

function projectOf(runner, steps, kinds, environment) {
  const { path, text } = dialects[runner];
  const isLibrary = ["vitest", "jest", "mocha"].includes(runner);
  const manifest = {
    type: "module",
    ...(isLibrary && { devDependencies: { [runner]: "*" } }),
    ...(runner === "mocha" && { mocha: { spec: "*.test.js" } }),
    ...(runner === "jest" && environment && { jest: { testEnvironment: environment } }),
  };
  const files = { "package.json": JSON.stringify(manifest), "shared.js": "export default { list: [] };" };
  if (environment) Object.assign(files, domFiles(runner, environment));
  const add = (name, statements) => {
    const up = runner === "tsgo" ? ".." : ".";
    // Reading `process.pid` would retire the process of a package.
    const identity = environment ? "process.pid" : "performance.timeOrigin";
    const body = [`console.log("started at", ${identity})`, ...statements].join(";\n");
    files[path(name)] = `${(environment ? domPrelude : prelude)(up)}\n${text(body)}`;
  };
  steps.forEach((step, index) => {
    const stem = `${String(index).padStart(3, "0")}-${step.join("-")}`;
    const changes = step.map((name) => kinds[name].change);
    // Each look must be one that would find its change.
    const [alone, other] = step;
    if (environment && !other && !kinds[alone].isLate)
      changes.push(`if (${kinds[alone].isClean}) throw new Error("${alone} does not show")`);
    const looks = step.map((name) => `if (!(${kinds[name].isClean})) throw new Error("${name} has leaked")`);
    add(`${stem}-changes`, changes);
    add(`${stem}-looks`, looks);
  });
  return files;
}

function domFiles(runner, environment) {
  const store = { before: "let count = 0;", value: "{ next: () => ++count }" };
  const config = runner === "vitest" && {
    "vitest.config.js": `export default { test: { environment: "${environment}" } };`,
  };
  return { ...config, ...barrelPackage("kit", runner === "vitest" ? "module" : "commonjs", { store }) };
}

/** With an `environment`, the pollutions are those of a DOM. */
export async function checkReuse(t, runner, seed, environment) {
  const hasLibraries = runner !== "tsgo" && runner !== "node:test";
  if (hasLibraries) need(t, "libraries");
  const kinds = environment ? domPollutions : pollutions;
  const steps = randomSteps(kinds, seed);
  const sandbox = new Sandbox(t, projectOf(runner, steps, kinds, environment));
  if (hasLibraries) symlinkSync(toolsModules, join(sandbox.base, "node_modules"), "junction");
  const run = async (...flags) => {
    const command = ["tsgo", "test", "--compat", "--json", "--count", "1", "-p", "1", ...flags];
    const { stdout, stderr } = await sandbox.run(command, { limit: 400_000, env: { TSGO_DEBUG: "reasons" } });
    const events = parseEvents(stdout);
    await sandbox.assertNothingLeft();
    rmSync(join(sandbox.base, "socket"), { force: true });
    const verdicts = events.filter(({ Action, Test }) => Test && ["pass", "fail"].includes(Action));
    return {
      verdicts: verdicts.map(({ Package, Test, Action }) => `${Package} ${Test}: ${Action}`).sort(),
      stderr,
      processes: new Set(events.flatMap(({ Output = "" }) => /^started at (.*)/.exec(Output)?.[1] ?? [])).size,
    };
  };
  const reused = await run();
  const isolated = await run("--no-reuse");
  assert.deepEqual(reused.verdicts, isolated.verdicts);
  assert.deepEqual(
    isolated.verdicts.filter((line) => (environment ? /: fail$/ : /-looks.*: fail$/).test(line)),
    [],
  );
  assert.equal(isolated.processes, 2 * steps.length);
  assert.ok(reused.processes < steps.length, `${reused.processes} processes ran ${2 * steps.length} files`);
  if (environment) assert.equal(reused.processes, 1, reused.stderr);
  // Another runner keeps some pollutions to itself, or has taints of its own.
  if (runner === "tsgo") checkRetirements(reused.stderr);
}

/** Each pollution by itself retires its process for its own reason, or not at all. */
function checkRetirements(stderr) {
  const reasonOf = (name) => new RegExp(`^p/\\d+-${name}-changes: retired its process: (.*)`, "m").exec(stderr)?.[1];
  // An object is named by the way on which its process first came to it.
  const settled = (reason) =>
    reason
      ?.replace(/(?<=listening on ).*socket/, "its socket")
      .replace("webcrypto", "crypto")
      .replace("PerformanceMark.prototype", "(PerformanceMark)");
  const reasons = Object.keys(pollutions).map((name) => [name, settled(reasonOf(name))]);
  assert.deepEqual(Object.fromEntries(reasons.filter(([, reason]) => reason)), retirements);
}

/** Shows that each look would find its pollution. */
export async function checkPollutions(t) {
  const load = "const load = (name) => process.getBuiltinModule(name), shared = { list: [] };";
  const sandbox = new Sandbox(t);
  for (const [name, { change, isClean }] of Object.entries(pollutions)) {
    const wait = name === "threadPool" ? "while (!globalThis.late) await load('timers/promises').setTimeout(5);" : "";
    const code = `${load} ${change}; ${wait} process.exit((${isClean}) ? 1 : 0);`;
    await sandbox.expect(0, [process.execPath, "--input-type=module", "-e", code]);
  }
}
