import assert from "node:assert/strict";
import { renameSync, rmSync } from "node:fs";
import { Sandbox } from "../support/sandbox.js";
import { need } from "../support/tools.js";
import { until } from "../support/until.js";
import { startWatching } from "../support/watching.js";

export async function TestWatchRerunsOnlyWhatAChangeReaches(t) {
  need(t, "posix");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "package.json": '{ "name": "p", "type": "module" }',
    "lib/value.ts": "export const value: number = 1;",
    "lib/kind.ts": "export type Kind = number;",
    "a/a_test.ts": `import { value } from "../lib/value.ts"; import type { Kind } from "../lib/kind.ts";
      export function TestA() { const one: Kind = 1; if (value !== one) throw new Error("changed"); }`,
    "b/b_test.js": `import { execSync } from "node:child_process"; export function TestB() { execSync("cat && grep -q good testdata/in.txt", { stdio: "inherit" }); }`,
    "b/testdata/in.txt": "good",
  });
  const { child, output, done } = sandbox.start(["tsgo", "test", "--watch"]);
  let rounds = 0;
  let seen = 0;
  const expectRound = async (change, wanted) => {
    change();
    rounds++;
    const isWatchingAgain = () => output.stderr.split("Watching").length > rounds;
    const hasPrintedCount = () => /passed.*\n$/.test(output.stdout.slice(seen));
    await until(
      () => isWatchingAgain() && hasPrintedCount(),
      () => `round ${rounds}:\n${output.stdout}${output.stderr}`,
    );
    const verdicts = output.stdout.slice(seen).matchAll(/^(ok|FAIL) *\t(\S+)/gm);
    const lines = [...verdicts].map(([, word, name]) => `${word} ${name}`);
    seen = output.stdout.length;
    assert.deepEqual(lines, wanted);
  };
  const write = (path, text) => () => sandbox.write({ [path]: text });

  await expectRound(() => {}, ["ok p/a", "ok p/b"]);
  await expectRound(write("lib/value.ts", "export const value: number = 2;"), ["FAIL p/a"]);
  await expectRound(() => {
    // Many editors save by renaming.
    sandbox.write({ "lib/value.tmp": "export const value: number = 1;" });
    renameSync(sandbox.path("lib/value.tmp"), sandbox.path("lib/value.ts"));
  }, ["ok p/a"]);
  await expectRound(write("b/testdata/in.txt", "bad"), ["FAIL p/b"]);
  await expectRound(write("c/deep/c_test.ts", "export function TestC() {}"), ["ok p/c/deep"]);
  await expectRound(write("c/deep/d_test.ts", "export function TestD() { throw 1; }"), ["FAIL p/c/deep"]);
  await expectRound(() => rmSync(sandbox.path("c/deep/d_test.ts")), ["ok p/c/deep"]);
  await expectRound(write("lib/kind.ts", "export type Kind = string;"), ["FAIL p/a"]);
  await expectRound(write("lib/kind.ts", "export type Kind = number;"), ["ok p/a"]);
  await expectRound(() => rmSync(sandbox.path("lib/value.ts")), ["FAIL p/a"]);
  child.kill("SIGINT");
  assert.equal((await done).code, 130);
  await sandbox.assertNothingLeft();
}

export async function TestWatchFollowsTheFilesOfOtherRunners(t) {
  await t.parallel();
  const files = {
    "package.json": "{}",
    "word.txt": "good",
    "a.test.js": `require("node:test")("reads", (t) => t.assert.equal(require("node:fs").readFileSync("word.txt", "utf8"), "good"));`,
  };
  const { sandbox, shows, stop } = startWatching(t, files, "--compat");
  await shows(/^1 passed, 0 failed/m);
  sandbox.write({ "b.test.js": 'require("node:test")("is new", () => {});' });
  await shows(/^2 passed, 0 failed/m);
  sandbox.write({ "word.txt": "bad" });
  await shows(/^1 passed, 1 failed/m);
  await stop();
}

export async function TestWatchRerunsDelegatedFilesForAnyChange(t) {
  await t.parallel();
  const testing = (word) =>
    `require("node:test")("reads", (t) => t.assert.equal(require("../lib/word.json"), "${word}"));`;
  const files = { "package.json": "{}", "lib/word.json": '"good"', "test/a.js": testing("good") };
  const { sandbox, shows, stop } = startWatching(t, files, "--compat", "--delegate", "all");
  await shows(/^1 passed, 0 failed/m);
  sandbox.write({ "lib/word.json": '"bad"' });
  await shows(/^0 passed, 1 failed/m);
  sandbox.write({ "test/a.js": testing("bad") });
  await shows(/^1 passed, 0 failed/m);
  await stop();
}

export async function TestWatchCountsEveryPackage(t) {
  await t.parallel();
  const files = {
    "bad/a_test.js": 'export const TestBad = (t) => t.fatal("broken");',
    "good/a_test.js": "export function TestGood() {}",
  };
  const { sandbox, shows, stop } = startWatching(t, files, "--junit", "junit.xml");
  await shows(/^1 passed, 1 failed$/m);
  sandbox.write({ "good/b_test.js": "export function TestMore() {}" });
  assert.doesNotMatch(await shows(/TestBad: .*broken[^]*^still failing: p\/bad\n2 passed, 1 failed$/m), /^FAIL\t/m);
  assert.match(sandbox.read("junit.xml"), /tests="3" failures="1"/);
  rmSync(sandbox.path("bad"), { recursive: true });
  await shows(/^2 passed, 0 failed$/m);
  await stop();
}

export async function TestWatchKeepsTheCoverageOfPackagesThatDidNotRerun(t) {
  await t.parallel();
  const calling = (times) => `import { f } from "./f.js"; export function TestF() { ${"f();".repeat(times)} }`;
  const files = { "package.json": '{ "name": "p", "type": "module" }' };
  for (const name of ["a", "b"]) {
    files[`${name}/f.js`] = "export function f() {}";
    files[`${name}/f_test.js`] = calling(1);
  }
  const { sandbox, shows, stop } = startWatching(t, files, "--coverprofile", "lcov.info");
  const calls = () => sandbox.read("lcov.info").match(/^(SF|FNDA):.*/gm);
  await shows(/^2 passed/m);
  sandbox.write({ "b/f_test.js": calling(3) });
  await shows(/^ok +\tp\/b[^]*^2 passed/m);
  assert.deepEqual(calls(), ["SF:a/f.js", "FNDA:1,f", "SF:b/f.js", "FNDA:3,f"]);
  rmSync(sandbox.path("b/f_test.js"));
  await shows(/^1 passed/m);
  assert.deepEqual(calls(), ["SF:a/f.js", "FNDA:1,f"]);
  await stop();
}

export async function TestWatchLosesNoSaveThatComesDuringARun(t) {
  await t.parallel();
  // The fixture is outside the project, and each run lasts until it has been saved again.
  const files = {
    "package.json": "{}",
    "../elsewhere/in.txt": "0",
    "a_test.js": `import { readFileSync, writeFileSync } from "node:fs";
      export async function TestReads() {
        const read = () => readFileSync("../elsewhere/in.txt", "utf8");
        const text = read();
        writeFileSync("testdata/own.txt", String(Math.random()));
        console.log("saw", text);
        while (text !== "5" && [text, ""].includes(read())) await new Promise((resolve) => setTimeout(resolve, 10));
      }`,
    "testdata/own.txt": "",
  };
  const { sandbox, shows, stop } = startWatching(t, files, "-v");
  for (let save = 1; save <= 5; save++) {
    await shows(new RegExp(`^saw ${save - 1}$`, "m"), /\n$/);
    sandbox.write({ "../elsewhere/in.tmp": String(save) });
    renameSync(sandbox.path("../elsewhere/in.tmp"), sandbox.path("../elsewhere/in.txt"));
  }
  await shows(/^saw 5$/m);
  // What the test wrote itself has set off no further round.
  sandbox.write({ "b_test.js": "export function TestNew() {}" });
  assert.equal((await shows(/TestNew/)).match(/^saw 5$/gm).length, 1);
  await stop();
}

export async function TestWatchFollowsAChildProcessButNotForEver(t) {
  await t.parallel();
  const { sandbox, shows, stop } = startWatching(t, {
    "package.json": "{}",
    "tools/check.sh": "true",
    "a/testdata/stamp": "",
    "a/a_test.js": `import { execSync } from "node:child_process";
      export function TestChild() { execSync("echo $$ > testdata/stamp; sh ../tools/check.sh"); }`,
  });
  await shows(/^warning: .*stamp changes in every run/m, /\n$/);
  sandbox.write({ "tools/check.sh": "false" });
  await shows(/^0 passed, 1 failed$/m);
  await stop();
}
