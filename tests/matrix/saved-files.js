// A project with all that an encoding or an odd path could spoil.
import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { outputOf, parseEvents } from "../support/events.js";
import { Sandbox } from "../support/sandbox.js";
import { byHand, findTool, need } from "../support/tools.js";

export const project = {
  "package.json": '{\n  "name": "shop",\n  "type": "module"\n}\n',
  "tsconfig.json":
    '{\n  // strict\n  "compilerOptions": { "strict": true, "module": "nodenext", "resolveJsonModule": true, },\n}\n',
  "node_modules/dep/index.js": "",
  "node_modules/dep/package.json": "{}",
  "data.json": '{ "word": "naïve" }\n',
  "lib.ts": "#!/usr/bin/env node\nexport namespace Lib {\n  export const lines = `a\nb`;\n}\n",
  "plain.cjs": "#!/usr/bin/env node\nexports.mark = 'é';\n",
  "plain.d.cts": "export const mark: string;\n",
  "a_test.ts": [
    "#!/usr/bin/env node",
    'import type { T } from "tsgo/testing";',
    'import data from "./data.json" with { type: "json" };',
    'import { Lib } from "./lib.ts"; import "dep";',
    'import { mark } from "./plain.cjs";',
    "export async function TestÉ(t: T) {",
    '  await t.run(`it\'s "50%" #1 $(x) 日本`, (t) => t.log(data.word, Lib.lines.length, mark));',
    "}",
    "",
  ].join("\n"),
};
const subtest = 'TestÉ/it\'s_"50%"_#1_$(x)_日本';
const logged = "    a_test.ts:7: naïve 3 é\n";

export function assertProjectRan({ stdout }) {
  assert.equal(outputOf(parseEvents(stdout), subtest), logged);
}

export async function checkOddFolderNames(t, runtime) {
  need(t, "posix", runtime);
  const root = "a b'c #1 100% é";
  const inner = 'd "e" #%41 $(x) (1)';
  const sandbox = new Sandbox(t);
  for (const [path, text] of Object.entries(project)) {
    const isManifest = /^(package|tsconfig)/.test(path);
    const folder = isManifest ? root : `${root}/${inner}`;
    sandbox.write({ [`${folder}/${path}`]: text });
  }
  symlinkSync(root, sandbox.path("link"));
  symlinkSync("..", sandbox.path(`${root}/${inner}/loop`));
  const options = { cwd: sandbox.path("link") };

  assertProjectRan(await sandbox.expect(0, ["tsgo", "test", "--json", "--runtime", findTool(runtime)], options));
  const built = await sandbox.expect(0, ["tsgo", "build"], options);
  assert.equal(built.stdout, `.tsgo/bin/shop/${inner}.test.mjs\n`);
  assertProjectRan(await sandbox.expect(0, [...byHand(runtime), built.stdout.trim(), "--json"], options));
}
