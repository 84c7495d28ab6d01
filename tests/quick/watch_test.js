import assert from "node:assert/strict";
import { renameSync, rmSync } from "node:fs";
import { Sandbox } from "../support/sandbox.js";
import { until } from "../support/until.js";

export async function TestWatchRerunsOnlyWhatAChangeReaches(t) {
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
