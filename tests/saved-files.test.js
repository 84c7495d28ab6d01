// Files and paths as people save them give the same result.
import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { describe, test } from "node:test";
import { outputOf, parseEvents } from "./support/events.js";
import { Sandbox } from "./support/sandbox.js";
import { byHand, runtimes, unless } from "./support/tools.js";

const project = {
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

const encodings = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
};
const mapFiles = (change) => Object.fromEntries(Object.entries(project).map(change));

describe("saved files", { concurrency: 2 }, () => {
  for (const [name, encode] of Object.entries(encodings)) {
    test(`with ${name}`, async (t) => {
      const sandbox = new Sandbox(
        t,
        mapFiles(([path, text]) => [path, path.startsWith("node_modules") ? text : encode(text)]),
      );
      const { stdout } = await sandbox.expect(0, ["tsgo", "test", "--json"]);
      assert.equal(outputOf(parseEvents(stdout), subtest), logged);
    });
  }

  for (const runtime of runtimes) {
    test(`under odd folder names, on ${runtime}`, { skip: unless(runtime) }, async (t) => {
      const [root, inner] = ["a b'c #1 100% é", 'd "e" #%41 $(x) (1)'];
      const isManifest = (path) => /^(package|tsconfig)/.test(path);
      const sandbox = new Sandbox(
        t,
        mapFiles(([path, text]) => [isManifest(path) ? `${root}/${path}` : `${root}/${inner}/${path}`, text]),
      );
      symlinkSync(root, sandbox.path("link"));
      symlinkSync("..", sandbox.path(`${root}/${inner}/loop`));
      const options = { cwd: sandbox.path("link") };
      const tested = await sandbox.expect(0, ["tsgo", "test", "--json", "--runtime", byHand(runtime)[0]], options);
      assert.equal(outputOf(parseEvents(tested.stdout), subtest), logged);
      const built = await sandbox.expect(0, ["tsgo", "build"], options);
      assert.equal(built.stdout, `.tsgo/bin/shop/${inner}.test.mjs\n`);
      const alone = await sandbox.expect(0, [...byHand(runtime), built.stdout.trim(), "--json"], options);
      assert.equal(outputOf(parseEvents(alone.stdout), subtest), logged);
    });
  }
});
