// After any edits, a run with the cache equals a run without one.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { parseEvents } from "../support/events.js";
import { Sandbox } from "../support/sandbox.js";

const fixed = {
  "package.json": '{ "name": "p", "type": "module" }',
  "shared/index.ts": "export const value = 1;",
  "a/a_test.ts": `import type { T } from "tsgo/testing";
    import { value } from "../shared";
    import type { Kind } from "../kind.ts";
    export function TestValue(t: T) { const kind: Kind = 1; t.log(value, kind); if (Number(value) === 3) t.fail(); }`,
  "b/b_test.js": `import { existsSync, readFileSync } from "node:fs";
    export function TestFile(t) { t.log(existsSync("data.txt") && readFileSync("data.txt", "utf8")); }
    export function TestEnv(t) { t.log(process.env.MODE); if (process.env.MODE === "bad") t.fail(); }`,
};

/** Each thing that can change, with its states. `undefined` removes it. Same-sized texts defeat any reliance on size. */
const variables = {
  "shared/index.ts": ["export const value = 1;", "export const value = 2;", "export const value = 3;"],
  "shared.ts": [undefined, "export const value = 4;", "export const value = ;;"],
  "kind.ts": ["export type Kind = number;", "export type Kind = string;"],
  "tsconfig.json": [
    undefined,
    '{ "compilerOptions": { "module": "preserve" } }',
    '{ "compilerOptions": { "module": "nodenext" } }',
  ],
  "b/data.txt": [undefined, "one", "two"],
  "b/c_test.js": [undefined, "export function TestNew() {}", "export function TestEnv() {}"],
  MODE: [undefined, "good", "bad"],
};

const options = (more, rest) => JSON.stringify({ compilerOptions: { module: "preserve", ...more }, ...rest });
const returning = (type) => `export function id(): ${type};`;
const testOf = (head, body) => `${head}\nexport function TestTypes(): void { ${body} }`;

/** Each package can be broken by few of the edits, so that some always have a pass to lose. */
const workspace = {
  "package.json": fixed["package.json"],
  "base.json": options({}),
  "node_modules/@types/node/index.d.ts": "",
  "node_modules/dep/index.js": "exports.id = () => 1;",
  "node_modules/dep/next.d.ts": returning("string"),
  "app/tsconfig.json": options({}),
  "app/open.d.ts": "interface Open {}",
  "app/dep/a_test.ts": testOf('import { id } from "dep";', "const n: number = id();"),
  "app/open/a_test.ts": testOf("", "const open: Open = {};"),
  "app/other/a_test.ts": testOf("", ""),
  "app/lib/a_test.ts": testOf('import { twice } from "../../lib/src/twice.ts";', "twice(1);"),
  "lib/tsconfig.json": options({}, { extends: "../base.json" }),
  "lib/src/twice.ts": "export const twice = (n) => n * 2;",
};

const workspaceVariables = {
  "node_modules/dep/package.json": [undefined, '{ "types": "next.d.ts" }'],
  "node_modules/dep/index.d.ts": [undefined, returning("string")],
  "node_modules/@types/dep/index.d.ts": [undefined, returning("number"), returning("string")],
  "node_modules/@types/auto/index.d.ts": [undefined, "interface Open { needed: true }"],
  "app/other/a_test.ts": [testOf("", ""), testOf("declare global { interface Open { more: true } }", "")],
  "app/tsconfig.json": [options({}), options({ strict: true }), options({ types: ["node"] })],
  "base.json": [options({}), options({ strict: true })],
  "lib/tsconfig.json": [undefined, workspace["lib/tsconfig.json"], options({ strict: true })],
  "lib/src/tsconfig.json": [undefined, options({}), options({ strict: true })],
};

export async function TestCachedRunEqualsCleanRun(t) {
  await t.parallel();
  await checkProperty(t, { ...fixed, "kind.ts": variables["kind.ts"][0] }, variables, 3);
}

export async function TestCachedTypeCheckEqualsCleanOne(t) {
  await t.parallel();
  await checkProperty(t, workspace, workspaceVariables, 3);
}

async function checkProperty(t, files, statesByName, numRuns) {
  const edit = fc.constantFrom(
    ...Object.entries(statesByName).flatMap(([name, states]) => states.map((state) => [name, state])),
  );
  let replays = 0;
  const property = fc.asyncProperty(fc.array(edit, { minLength: 9, maxLength: 9 }), async (edits) => {
    const sandbox = new Sandbox(t, files);
    const env = {};
    const observe = async (cache) => {
      const { code, stdout } = await sandbox.run(["tsgo", "test", "--json"], {
        env: { ...env, TSGO_CACHE: join(sandbox.base, cache) },
      });
      const events = parseEvents(stdout).filter(({ OutputType }) => OutputType !== "frame");
      replays += events.filter(({ Cached }) => Cached).length;
      const lines = events.map(({ Package, ImportPath, Test, Action, Output }) => [
        Package ?? ImportPath,
        Test,
        Action,
        Output,
      ]);
      return { code, lines: lines.toSorted((a, b) => a[0].localeCompare(b[0])) };
    };
    for (const [step, [name, state]] of edits.entries()) {
      if (name === "MODE") env.MODE = state;
      else if (state === undefined) rmSync(sandbox.path(name), { force: true });
      else sandbox.write({ [name]: state });
      await sleep(20);
      const [cached, clean] = await Promise.all([observe("kept"), observe(`clean-${step}`)]);
      assert.deepEqual(cached, clean);
    }
  });
  await fc.assert(property, { seed: 7, numRuns, endOnFailure: true });
  assert.ok(replays > 5, "the cache was hardly used");
}
