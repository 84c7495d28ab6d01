// Each option that a pinned runner has is in our table for that runner, so that a new release shows its new ones.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import ts from "typescript";
import { jestOptions } from "../../compiler/compat/jest/options.ts";
import { inCamelCase, mochaOptions } from "../../compiler/compat/mocha/options.ts";
import { typecheckOptions, vitestOptions } from "../../compiler/compat/vitest/options.ts";
import { pinnedReleases } from "../support/runner-sets.js";
import { Sandbox } from "../support/sandbox.js";
import { findTool, need } from "../support/tools.js";

const unlistedIn = { vitest: unlistedInVitest, jest: unlistedInJest, mocha: unlistedInMocha };

export async function TestOptionTables(t) {
  await t.parallel();
  need(t, "libraries", "node24", "runner-sets");
  for (const { runner, version, modules } of pinnedReleases().filter(({ runner }) => runner in unlistedIn))
    await t.run(`${runner}/${version}`, async (t) => assert.deepEqual(await unlistedIn[runner](t, modules), []));
}

/** Runs a script that may use the runner's packages, and gives what it prints. */
async function printedBy(t, modules, script) {
  const sandbox = new Sandbox(t, { "package.json": "{}", "print.cjs": `(async () => {${script}})()` });
  symlinkSync(modules, sandbox.path("node_modules"));
  // Node 24 can deadlock as it exits, if a thread is still compiling: nodejs/node#54918.
  const { stdout, stderr } = await sandbox.expect(0, [findTool("node24"), "--single-threaded", "print.cjs"]);
  assert.match(stdout, /^result .{100}/m, stderr);
  return JSON.parse(/^result (.*)/m.exec(stdout)[1]);
}

async function unlistedInVitest(t, modules) {
  const resolved = await printedBy(
    t,
    modules,
    `const { createVitest } = await import("vitest/node");
    const { config } = await createVitest("test", { watch: false }, {});
    console.log("\\nresult", JSON.stringify(Object.keys(config)));
    process.exit();`,
  );
  const declared = declaredIn(join(modules, "vitest/dist"));
  const nested = (group, name) => declared(name).map((member) => `${group}.${member}`);
  const all = [
    ...resolved,
    ...declared("InlineConfig"),
    ...declared("UserConfig"),
    ...nested("sequence", "SequenceOptions"),
    ...nested("deps", "DepsOptions"),
  ];
  return [...lacking(vitestOptions, all), ...lacking(typecheckOptions, declared("TypecheckConfig"))];
}

/** Most of Vitest's options have no default, and so show only in its types. */
function declaredIn(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".d.ts"));
  const interfaces = files
    .flatMap((name) => ts.createSourceFile(name, readFileSync(join(folder, name), "utf8"), 99).statements)
    .filter(ts.isInterfaceDeclaration);
  return (wanted) => {
    const members = interfaces.flatMap(({ name, members }) => (name.text === wanted ? members : []));
    assert.ok(members.length > 0, wanted);
    // This one is Vite's.
    return members.map(({ name }) => name.text).filter((name) => name !== "test");
  };
}

async function unlistedInJest(t, modules) {
  const cli = dirname(createRequire(modules).resolve("jest-cli/package.json"));
  const flagsFile = ["build/cli/args.js", "build/args.js", "build/index.js"]
    .map((name) => join(cli, name))
    .find(existsSync);
  const names = await printedBy(
    t,
    modules,
    `const { readConfigs, defaults } = require("jest-config");
    const { configs, globalConfig } = await readConfigs({ _: [] }, [process.cwd()]);
    const { yargsOptions, options: flags = yargsOptions } = require(${JSON.stringify(flagsFile)});
    console.log("result", JSON.stringify([defaults, globalConfig, configs[0], flags].flatMap(Object.keys)));`,
  );
  return lacking(jestOptions, names);
}

function unlistedInMocha(t, modules) {
  const folder = join(modules, "mocha/lib/cli");
  const file = readdirSync(folder).find((name) => name.startsWith("run-option-metadata."));
  const { types } = createRequire(modules)(join(folder, file));
  return lacking(mochaOptions, Object.values(types).flat().map(inCamelCase));
}

function lacking(table, names) {
  return [...new Set(names)].filter((name) => !table.has(name));
}
