// A barrel's unused modules are left out only where nobody can tell. Each package here is judged by three files.
import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { barrelPackage, inPackage } from "../support/barrels.js";
import { parseEvents } from "../support/events.js";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";
import { need, toolsModules } from "../support/tools.js";

/** Its count is the one trace that cannot be seen, and so shows whether a module has run. */
const helpers = `let count = 0;
exports.tick = () => ++count;
exports.ticks = () => count;
exports.list = [];
exports.run = (effect) => (effect(), {});`;

const ticking = { from: { tick: "helpers" }, value: "{ at: tick() }" };
const doing = (effect) => ({ from: { run: "helpers", list: "helpers" }, value: `run(() => { ${effect} })` });
const withRegistry = (unused) => ({
  used: { before: "const names = [];", value: "{ names: () => names, add: (name) => names.push(name) }" },
  unused: { from: { used: "./used.js" }, ...unused },
});

/** `shows` is true if the module `unused` has run. Only the first package may leave it out. */
const packages = {
  honest: { modules: { unused: ticking }, shows: "ticks() === 1" },
  global: { modules: { unused: doing("globalThis.left = 1") }, shows: "globalThis.left === 1" },
  window: { modules: { unused: doing("globalThis.name = 'left'") }, shows: "window.name === 'left'" },
  prototype: { modules: { unused: doing("Element.prototype.left = 1") }, shows: "document.body.left === 1" },
  style: {
    modules: { unused: doing("document.head.append(document.createElement('style'))") },
    shows: "document.styleSheets.length === 1",
  },
  timer: {
    modules: { unused: doing("setTimeout(() => list.push(1), 1)") },
    shows: "(await new Promise((resolve) => setTimeout(resolve, 20)), list.length === 1)",
  },
  microtask: {
    modules: { unused: doing("Promise.resolve().then(() => list.push(1))") },
    shows: "list.length === 1",
  },
  other: { modules: { unused: doing("list.push(1)") }, shows: "list.length === 1" },
  statement: { modules: withRegistry({ before: 'used.add("a");' }), shows: "used.names().length === 1" },
  variable: { modules: withRegistry({ value: '[used.add("a")]' }), shows: "used.names().length === 1" },
  snapshot: { modules: { unused: ticking }, shows: "ticks() === 1 /* toMatchSnapshot */" },
  throws: { modules: { unused: doing("throw new Error('broken')") }, shows: "true" },
  // The second run sets this.
  reads: { modules: { unused: doing("if (process.env.BREAK) throw new Error('broken')") }, shows: "true" },
};

function projectOf(runner) {
  const isVitest = runner === "vitest";
  const manifest = { devDependencies: { [runner]: "*" }, jest: isVitest ? undefined : { testEnvironment: "jsdom" } };
  const files = { "package.json": JSON.stringify(manifest), ...inPackage("helpers", { "index.js": helpers }) };
  if (isVitest) files["vitest.config.mjs"] = 'export default { test: { globals: true, environment: "jsdom" } };';
  const addTests = (name, body) => {
    for (const copy of [1, 2, 3]) files[`${name}-${copy}.test.js`] = body;
  };
  const testOf = (name, shows, more = "") => `import { list, ticks } from "helpers";
    import { used } from "${name}";
    ${more}
    test("runs", async () => { expect(used).toBeTruthy(); console.log("has run:", ${shows}, list.length >= 0, ticks() >= 0); });`;
  for (const [name, { modules, shows }] of Object.entries(packages)) {
    Object.assign(files, barrelPackage(`${name}-kit`, isVitest ? "module" : "commonjs", { used: {}, ...modules }));
    addTests(name, testOf(`${name}-kit`, shows));
  }
  const all = 'import * as all from "honest-kit";';
  addTests("namespace", testOf("honest-kit", "ticks() === 1 && Object.keys(all).includes('unused')", all));
  const mock = 'jest.mock("honest-kit/filler0.js", () => { throw new Error("broken"); });';
  if (!isVitest) addTests("mocked", testOf("honest-kit", "true", mock));
  return files;
}

async function checkBarrels(t, runner) {
  need(t, "libraries");
  const sandbox = new Sandbox(t, projectOf(runner));
  symlinkSync(toolsModules, join(sandbox.base, "node_modules"), "junction");
  const run = async (flags, env) => {
    const command = ["tsgo", "test", "--compat", "--json", "--count", "1", "-p", "1", ...flags];
    const events = parseEvents((await sandbox.run(command, { limit: 200_000, env })).stdout);
    const filesWith = (isWanted) => [...new Set(events.filter(isWanted).map(({ Test }) => Test.split(".")[0]))];
    return {
      failed: filesWith(({ Action, Test }) => Test && Action === "fail"),
      lazy: filesWith(({ Output }) => Output?.includes("has run: false")),
    };
  };
  const copiesOf = (...names) => names.flatMap((name) => [1, 2, 3].map((copy) => `${name}-${copy}`));
  const failed = copiesOf(...(runner === "jest" ? ["mocked"] : []), "throws");
  assert.deepEqual(await run([]), { failed, lazy: ["honest-2", "honest-3"] });
  assert.deepEqual(await run(["honest-1.test.js"]), { failed: [], lazy: ["honest-1"] }, "a later process");
  assert.deepEqual(await run(["honest-1.test.js", "--no-reuse"]), { failed: [], lazy: [] });
  assert.deepEqual((await run(["reads-1.test.js"], { BREAK: "1" })).failed, ["reads-1"]);
  sandbox.write({ "node_modules/honest-kit/filler0.js": "null.a;" });
  assert.deepEqual((await run(["honest-1.test.js"])).failed, ["honest-1"], "another version");
}

export async function TestBarrels(t) {
  await t.parallel();
  for (const runner of ["vitest", "jest"]) await runParallel(t, runner, (t) => checkBarrels(t, runner));
}
