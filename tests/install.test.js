// tsgo as users get it: packed, or from git, and installed outside the checkout.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { test } from "node:test";
import { Sandbox } from "./support/sandbox.js";
import { findTool, repo, unless } from "./support/tools.js";

const project = {
  "package.json": '{ "name": "fresh", "type": "module" }',
  "tsconfig.json": '{ "compilerOptions": { "strict": true, "module": "nodenext", "types": [] } }',
  "a_test.ts": `import { short, type T } from "tsgo/testing";
    namespace Needs { export const program = 1; }
    export function TestA(t: T): void { using _ = { [Symbol.dispose]() {} }; t.log(short(), Needs.program); }`,
};

test("installing", { skip: unless("git", "deno") }, async (t) => {
  const sandbox = new Sandbox(t);
  const at = (name) => join(sandbox.base, name);
  rmSync(at("bin/tsgo"));
  const npm = (cwd, ...args) =>
    sandbox.expect(0, ["npm", ...args, "--prefer-offline", "--no-audit"], { cwd, env: process.env, limit: 500_000 });
  const fresh = (name) => {
    sandbox.write(Object.fromEntries(Object.entries(project).map(([path, text]) => [`${name}/${path}`, text])));
    return sandbox.path(name);
  };
  const passes = async (cwd, command, env) =>
    assert.match((await sandbox.expect(0, command, { cwd, env })).stdout, /^1 passed, 0 failed$/m);

  // A repository of the files as they are now, committed or not.
  const tracked = (
    await sandbox.expect(0, ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: repo })
  ).stdout.split("\0");
  for (const path of tracked.filter((name) => name && !/^(tests|samples)\//.test(name)))
    cpSync(join(repo, path), at(`source/${path}`));
  const commit = "git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm source";
  await sandbox.expect(0, ["sh", "-c", commit], { cwd: at("source") });
  cpSync(at("source"), at("packed"), { recursive: true });
  symlinkSync(join(repo, "node_modules"), at("packed/node_modules"));
  const tarball = at(`packed/${(await npm(at("packed"), "pack")).stdout.trim().split("\n").at(-1)}`);

  for (const [name, source] of [
    ["a tarball", tarball],
    ["git", `git+file://${at("source")}`],
  ]) {
    await t.test(`from ${name}, as a dev dependency, with types for an editor`, async () => {
      const dir = fresh(`local from ${name}`);
      await npm(dir, "install", "--save-dev", source);
      assert.ok(!existsSync(join(dir, "node_modules/typescript-native")), "it would take over the project's tsc");
      for (const command of ["tsgo", "tsgo-test"]) await passes(dir, [join(dir, "node_modules/.bin", command), "test"]);
      await sandbox.expect(0, ["node", join(repo, "node_modules/typescript/bin/tsc"), "--noEmit"], { cwd: dir });
    });

    await t.test(`from ${name}, globally`, async () => {
      const prefix = at(`global from ${name}`);
      await npm(sandbox.base, "install", "--global", "--prefix", prefix, source);
      const env = { PATH: [join(prefix, "bin"), sandbox.env.PATH].join(delimiter) };
      await passes(fresh(`global from ${name}`), ["tsgo", "test", "--cover"], env);
      sandbox.write({ [`lone ${name}/a_test.ts`]: project["a_test.ts"] });
      await passes(sandbox.path(`lone ${name}`), ["tsgo", "test"], env);
    });
  }

  await t.test("the CLI runs under Deno, with no Node on the PATH", async () => {
    mkdirSync(at("only"));
    symlinkSync(findTool("deno"), at("only/deno"));
    const tsgo = [at("only/deno"), "run", "-A", sandbox.path("local from a tarball/node_modules/tsgo/dist/tsgo.cjs")];
    const env = { PATH: at("only"), TSGO_CACHE: at("deno-cache") };
    await passes(fresh("under deno"), [...tsgo, "test", "--cover"], env);
    await passes(sandbox.path("under deno"), [...tsgo, "test", "--compiler", "tsc"], env);
    const { stdout } = await sandbox.expect(0, [...tsgo, "test"], { cwd: join(repo, "samples/blog"), env });
    assert.match(stdout, /^6 passed, 0 failed$/m);
  });
});
