// Windows' paths, programs and shells.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { windowsPath, wine, WineSandbox } from "./wine.js";

export async function TestAFileIsOneModuleInAnyCase(t) {
  await t.parallel();
  const sandbox = new WineSandbox(t, {
    "package.json": '{ "name": "p", "type": "module" }',
    "node_modules/dep/package.json": "{}",
    "node_modules/dep/State.js": "exports.state = {};",
    "Shop/Cart.js": "export const cart = {};\nexport function total() { return 1; }",
    "Shop/a_test.js": String.raw`import assert from "node:assert/strict";
      import { pathToFileURL } from "node:url";
      import * as own from "./Cart.js";
      import * as lower from "../shop/cart.js";
      import * as bare from "./CART";
      import dep from "dep/State.js";
      import lowerDep from "DEP/state.js";
      export async function TestOne() {
        const computed = await import(pathToFileURL((import.meta.dirname + "/cart.js").toLowerCase()).href);
        for (const other of [lower, bare, computed]) assert.equal(other.cart, own.cart);
        assert.equal(lowerDep.state, dep.state);
        assert.equal(own.total(), 1);
      }`,
  });
  const folder = windowsPath(sandbox.dir).toLowerCase();
  for (const [pattern, env] of [
    ["./...", { RELAYED_CWD: folder.toUpperCase().replace("Z:", "z:") }],
    [String.raw`.\SHOP\A_TEST.JS`, {}],
    [`${folder}\\shop`, {}],
  ]) {
    const { stdout } = await sandbox.expect(0, ["tsgo", "test", pattern, "--count=1", "--coverprofile=lcov.info"], {
      env,
    });
    assert.match(stdout, /^ok {2}\tp\/Shop\t.*coverage: 100\.0%/m);
    assert.deepEqual(sandbox.read("lcov.info").match(/^SF:.*/gm), ["SF:Shop/Cart.js"]);
  }
}

export async function TestTypeErrorsHaveSlashesAndOutliveTheCache(t) {
  await t.parallel();
  const sandbox = new WineSandbox(t, {
    "tsconfig.json": '{ "compilerOptions": { "strict": true }, "include": ["${configDir}/src"] }',
    "src/kind.ts": "export type Kind = number;",
    "src/deep/a_test.ts":
      'import type { Kind } from "../kind";\nexport const TestA = (): void => void (1 satisfies Kind);',
  });
  assert.doesNotMatch((await sandbox.expect(0, ["tsgo", "test"])).stdout, /cached/);
  assert.match((await sandbox.expect(0, ["tsgo", "test"])).stdout, /\(cached\)/);
  sandbox.write({ "src/kind.ts": "export type Kind = string;" });
  assert.match((await sandbox.expect(1, ["tsgo", "test"])).stdout, /^src\/deep\/a_test\.ts:2:\d+: error TS1360/m);
}

export async function TestALauncherKeepsItsBackslashes(t) {
  await t.parallel();
  const sandbox = new WineSandbox(t, {
    "a_test.js": "export function TestA(t) { t.log(process.env.VIA); }",
    "my tools/launch.cjs": `const [VIA, program, ...args] = process.argv.slice(2);
      require("node:child_process").spawnSync(program, args, { stdio: "inherit", env: { ...process.env, VIA } });`,
  });
  const launcher = String.raw`${windowsPath(wine.node)} ".\my tools\launch.cjs" \\server\share`;
  const { stdout } = await sandbox.expect(0, ["tsgo", "test", "-v", "--launcher", launcher]);
  assert.match(stdout, /: \\\\server\\share$/m);
  await sandbox.assertNothingLeft();
}

/** Wine runs neither Deno nor Bun, so Node stands behind shims of the shapes that npm and pnpm give theirs. */
export async function TestRuntimesAreFoundBehindShims(t) {
  await t.parallel();
  const sandbox = new WineSandbox(t, {
    "a_test.js": "export function TestA(t) { t.log(process.execPath); }",
    "node_modules/.bin/bun": "#!/bin/sh",
    "node_modules/.bin/bun.cmd": String.raw`@ECHO off
      "%dp0%\..\programs\deno.exe"   %*`,
    "node_modules/.bin/deno.CMD": String.raw`@IF EXIST "%~dp0\node.exe" (
      "%~dp0\node.exe"  "%~dp0\..\programs\bin.cjs" %*
      )`,
    "node_modules/.bin/opaque.cmd": "@manager run %*",
  });
  cpSync(wine.node, sandbox.path("node_modules/programs/deno.exe"));
  for (const name of ["bun", "deno"]) {
    const { stdout } = await sandbox.expect(0, ["tsgo", "test", "-v", "--runtime", name]);
    assert.match(stdout, /node_modules\\programs\\deno\.exe$/m);
  }
  const { stderr } = await sandbox.expect(2, ["tsgo", "test", "--runtime", "opaque"]);
  assert.match(stderr, /cannot run the batch file .*opaque\.cmd: give the path of the \.exe/);
}

export async function TestARerunLineWorksInCmd(t) {
  await t.parallel();
  const sandbox = new WineSandbox(t, {
    "a_test.js": String.raw`export async function TestA(t) {
      await t.run('"x" & %OS% ^ $HOME \\ |', (t) => t.fatal(process.argv.slice(2).join()));
      await t.run("other", () => {});
    }`,
  });
  const first = await sandbox.expect(1, ["tsgo", "test", "--", "two words", "a&b"]);
  sandbox.write({ "again.cmd": `@${/rerun: (.*)/.exec(first.stdout)[1]}\r\n` });
  const again = await sandbox.expect(1, ["windows", "cmd", "/c", "again.cmd"]);
  assert.match(again.stdout, /: two words,a&b$[^]*^0 passed, 2 failed$/m);
}
