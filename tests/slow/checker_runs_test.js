// How often a type checker is started, and with what.
import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Sandbox } from "../support/sandbox.js";
import { need, toolsModules } from "../support/tools.js";

const spy = `const children = require("node:child_process");
const { spawn } = children;
children.spawn = (program, args, options) => {
  const isChecker = args.includes("--explainFiles") || args[0] === "check";
  if (isChecker) require("node:fs").appendFileSync(process.env.SANDBOX + "/runs", args.join(" ").length + "\\n");
  return spawn(program, args, options);
};`;

/** Runs tsgo, and gives the length of each checker's command line. */
async function checkerRuns(sandbox, code, args = ["test"], cwd = sandbox.dir) {
  const [log, preload] = ["runs", "spy.cjs"].map((name) => join(sandbox.base, name));
  writeFileSync(preload, spy);
  rmSync(log, { force: true });
  // What is written as a build starts is not cached.
  await sleep(20);
  await sandbox.expect(code, [process.execPath, "-r", preload, join(sandbox.base, "bin/tsgo"), ...args], { cwd });
  return existsSync(log) ? readFileSync(log, "utf8").trim().split("\n").map(Number) : [];
}

const manifest = { "package.json": '{ "name": "p", "type": "module" }' };
const tsconfig = (strict) => JSON.stringify({ compilerOptions: { strict, module: "nodenext" } });
const testFile = (head) => `${head}\nexport function TestA(): void {}`;
const filesOf = (count, make) => Object.fromEntries(Array.from({ length: count }, (_, index) => make(index)));

export async function TestOneTsConfigCostsOneCheck(t) {
  await t.parallel();
  const sandbox = new Sandbox(t, {
    ...manifest,
    "tsconfig.json": tsconfig(true),
    "node_modules/dep/package.json": "{}",
    "node_modules/dep/index.d.ts": "export type Dep = 1; declare global { var onlyForDep: 1 }",
    "a/a_test.ts": testFile('import type { Dep } from "dep";'),
    "b/b_test.ts": testFile('import "node:fs";'),
    "c/c_test.js": 'import "./helper.cjs"; export function TestC() {}',
    "c/helper.cjs": 'const fs = require("node:fs");',
  });
  assert.equal((await checkerRuns(sandbox, 0)).length, 1);
  assert.equal((await checkerRuns(sandbox, 0)).length, 0, "with nothing changed");
  const checkout = join(sandbox.base, "another/deeper/checkout");
  cpSync(sandbox.dir, checkout, { recursive: true });
  assert.equal((await checkerRuns(sandbox, 0, ["test"], checkout)).length, 0, "in another checkout");
}

export async function TestSiblingIsCheckedOnceForAllItsFiles(t) {
  await t.parallel();
  const sandbox = new Sandbox(t, {
    ...manifest,
    "node_modules/@types/node/index.d.ts": "",
    "app/tsconfig.json": tsconfig(true),
    "lib/tsconfig.json": tsconfig(false),
    ...filesOf(6, (n) => [`app/p${n}/a_test.ts`, testFile(`import "../../lib/f${n}.js";`)]),
    ...filesOf(6, (n) => [`lib/f${n}.ts`, 'import "./common.js"; export const twice = (n) => n * 2;']),
    "lib/common.ts": "export {};",
  });
  assert.equal((await checkerRuns(sandbox, 0)).length, 2);
  assert.equal((await checkerRuns(sandbox, 0)).length, 0, "with nothing changed");
  sandbox.write({ "lib/common.ts": "export const wrong: string = 1;" });
  // As with any error, the whole of its tsconfig is tried too, in case a global is what is missing.
  assert.equal((await checkerRuns(sandbox, 1)).length, 3);
  assert.equal((await checkerRuns(sandbox, 1)).length, 0, "a failure, with nothing changed");
}

export async function TestFailureIsKeptUntilAnyAttemptWouldPass(t) {
  await t.parallel();
  const sandbox = new Sandbox(t, {
    ...manifest,
    "tsconfig.json": tsconfig(true),
    "a/a_test.ts": testFile("export type Mine = Elsewhere;"),
    "b/unimported.ts": "export {};",
  });
  const failure = async () => (await sandbox.expect(1, ["tsgo", "test"])).stdout.replace(/[\d.]+s\b/g, "");
  await sleep(20);
  const first = await failure();
  assert.equal((await checkerRuns(sandbox, 1)).length, 0);
  assert.equal(await failure(), first);
  sandbox.write({ "b/unimported.ts": "export {}; declare global { type Elsewhere = 1 }" });
  assert.notEqual((await checkerRuns(sandbox, 0)).length, 0);
}

export async function TestDenoGetsBoundedCommandLines(t) {
  need(t, "deno");
  await t.parallel();
  const folder = Array(4).fill("long".repeat(50)).join("/");
  const sandbox = new Sandbox(t, {
    "deno.json": "{}",
    ...filesOf(200, (n) => [`${folder}/a${n}_test.ts`, `export function TestA${n}(): void {}`]),
    [`${folder}/z_test.ts`]: testFile("export const wrong: string = 1;"),
  });
  const lengths = await checkerRuns(sandbox, 1);
  assert.equal(lengths.length, 2);
  assert.ok(Math.max(...lengths) < 110_000);
}

export async function TestDenoErrorsAreSharedOutByImports(t) {
  need(t, "deno");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "deno.json": "{}",
    "shared.ts": "export const wrong: string = 1;",
    ...filesOf(8, (n) => [`p${n}/a_test.ts`, testFile(n % 2 ? 'import type {} from "../shared.ts";' : "")]),
  });
  assert.equal((await checkerRuns(sandbox, 1)).length, 2);
  const { stdout } = await sandbox.expect(1, ["tsgo", "test"]);
  assert.deepEqual(stdout.match(/(?<=^FAIL\t.*)p\d/gm), ["p1", "p3", "p5", "p7"]);
  sandbox.write({ "shared.ts": "export const = ;", "p0/a_test.ts": testFile("export const hidden: string = 1;") });
  assert.equal((await checkerRuns(sandbox, 1)).length, 3, "with an error that a syntax error hides");
}

/** TypeScript 7 refuses `module Name {}`, and 5 takes it. */
export async function TestDisagreementIsRemembered(t) {
  need(t, "libraries");
  await t.parallel();
  const disputed = testFile("declare module Old { type A = 1 }");
  const sandbox = new Sandbox(t, {
    "package.json": '{ "name": "p", "type": "module", "devDependencies": { "typescript": "5" } }',
    "tsconfig.json": tsconfig(true),
    "a/a_test.ts": disputed,
    "b/b_test.ts": testFile(""),
    "node_modules/@types/node/index.d.ts": "",
  });
  symlinkSync(join(toolsModules, "typescript"), sandbox.path("node_modules/typescript"));
  assert.equal((await checkerRuns(sandbox, 0)).length, 3);
  sandbox.write({ "b/b_test.ts": testFile("// edited") });
  assert.equal((await checkerRuns(sandbox, 0)).length, 1, "after an edit elsewhere");
  sandbox.write({ "a/a_test.ts": `${disputed}\n// edited` });
  assert.equal((await checkerRuns(sandbox, 0)).length, 2, "after an edit to the file");
  sandbox.write({ "a/a_test.ts": `${disputed}\nexport const wrong: string = 1;` });
  await checkerRuns(sandbox, 1);
}
