// tsgo as users get it: packed, or from git, and installed outside the checkout.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { Sandbox } from "../support/sandbox.js";
import { findTool, repo, need } from "../support/tools.js";

const project = {
  "package.json": '{ "name": "fresh", "type": "module" }',
  "tsconfig.json": '{ "compilerOptions": { "strict": true, "module": "nodenext", "types": [] } }',
  "a_test.ts": `import { short, type T } from "tsgo/testing";
    namespace Needs { export const program = 1; }
    export function TestA(t: T): void { using _ = { [Symbol.dispose]() {} }; t.log(short(), Needs.program); }`,
};

export async function TestInstall(t) {
  need(t, "git", "deno");
  await t.parallel();
  const sandbox = new Sandbox(t);
  const at = (name) => join(sandbox.base, name);
  rmSync(at("bin/tsgo"));
  await commitSources(sandbox, at("source"));
  const tarball = await pack(sandbox, at("source"), at("packed"));
  const sources = { tarball, git: `git+file://${at("source")}` };

  for (const [name, source] of Object.entries(sources)) {
    const install = async (cwd, ...flags) => {
      const { stderr } = await npm(sandbox, cwd, "install", ...flags, source);
      // From git there is something to build, so npm is right to mention it.
      if (source === tarball) assert.doesNotMatch(stderr, /npm warn install-scripts/);
    };

    await t.run(`${name}/as a dev dependency, with types for an editor`, async (t) => {
      const dir = freshProject(sandbox, `local from ${name}`);
      await install(dir, "--save-dev");
      assert.ok(!existsSync(join(dir, "node_modules/typescript-native")), "it would take over the project's tsc");
      assert.ok(existsSync(join(dir, "node_modules/tsgo/LICENSE")));
      for (const command of ["tsgo", "tsgo-test"]) {
        await assertPasses(sandbox, dir, [join(dir, "node_modules/.bin", command), "test"]);
      }
      await sandbox.expect(0, ["node", join(repo, "node_modules/typescript/bin/tsc"), "--noEmit"], { cwd: dir });
      if (source === tarball) await t.run("under Deno, with no Node on the PATH", () => checkUnderDeno(sandbox, dir));
    });

    await t.run(`${name}/globally`, async () => {
      const prefix = at(`global from ${name}`);
      await install(sandbox.base, "--global", "--prefix", prefix);
      const env = { PATH: [join(prefix, "bin"), sandbox.env.PATH].join(delimiter) };
      await assertPasses(sandbox, freshProject(sandbox, `global from ${name}`), ["tsgo", "test", "--cover"], env);
      sandbox.write({ [`lone ${name}/a_test.ts`]: project["a_test.ts"] });
      await assertPasses(sandbox, sandbox.path(`lone ${name}`), ["tsgo", "test"], env);
    });
  }
}

async function checkUnderDeno(sandbox, installedIn) {
  const onlyDeno = join(sandbox.base, "only");
  mkdirSync(onlyDeno);
  symlinkSync(findTool("deno"), join(onlyDeno, "deno"));
  const tsgo = [join(onlyDeno, "deno"), "run", "-A", join(installedIn, "node_modules/tsgo/dist/tsgo.cjs")];
  const env = { PATH: onlyDeno, TSGO_CACHE: join(sandbox.base, "deno-cache") };
  const dir = freshProject(sandbox, "under deno");
  await assertPasses(sandbox, dir, [...tsgo, "test", "--cover"], env);
  await assertPasses(sandbox, dir, [...tsgo, "test", "--compiler", "tsc"], env);
  const { stdout } = await sandbox.expect(0, [...tsgo, "test"], { cwd: join(repo, "samples/blog"), env });
  assert.match(stdout, /^6 passed, 0 failed$/m);
}

/** Makes a repository of the files as they are now, committed or not. */
async function commitSources(sandbox, folder) {
  const list = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  const { stdout } = await sandbox.expect(0, list, { cwd: repo });
  const paths = stdout.split("\0").filter((path) => path !== "" && !/^(tests|samples)\//.test(path));
  for (const path of paths) cpSync(join(repo, path), join(folder, path));
  const commit = "git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm source";
  await sandbox.expect(0, ["sh", "-c", commit], { cwd: folder });
}

/** Packs a copy of the sources, and gives the tarball's path. */
async function pack(sandbox, sources, copy) {
  cpSync(sources, copy, { recursive: true });
  symlinkSync(join(repo, "node_modules"), join(copy, "node_modules"));
  const { stdout } = await npm(sandbox, copy, "pack");
  const manifestIn = (folder) => readFileSync(join(folder, "package.json"), "utf8");
  assert.equal(manifestIn(copy), manifestIn(sources), "packing must put package.json back as it was");
  return join(copy, stdout.trim().split("\n").at(-1));
}

/** The log level is given because `npm test --silent` would hand its own down, and hide any warning. */
function npm(sandbox, cwd, ...args) {
  const command = ["npm", ...args, "--prefer-offline", "--no-audit", "--loglevel=warn"];
  return sandbox.expect(0, command, { cwd, env: process.env, limit: 500_000 });
}

function freshProject(sandbox, name) {
  for (const [path, text] of Object.entries(project)) sandbox.write({ [`${name}/${path}`]: text });
  return sandbox.path(name);
}

async function assertPasses(sandbox, cwd, command, env) {
  const { stdout } = await sandbox.expect(0, command, { cwd, env });
  assert.match(stdout, /^1 passed, 0 failed$/m);
}
