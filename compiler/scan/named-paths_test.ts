import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { parseFile } from "../syntax/parse.ts";
import { findNamedPaths } from "./named-paths.ts";

const prelude = `import fs, { readFileSync as read } from "node:fs"; import path, { join } from "node:path";\n`;

const cases = {
  'use(new URL("./a%20b.txt?x", import.meta.url))': "module:a b.txt",
  'const base = new URL("../data/", import.meta.url); use(new URL("a", base).pathname)': "module:../data/a",
  'const here = path.dirname(fileURLToPath(import.meta.url)); use(path.resolve(here, "a", "b") as string)':
    "module:a/b",
  'use(import.meta.dirname + "/a", `${__dirname}/b`, "file://" + __dirname + "/c")': "module:a module:b module:c",
  'use((0, path_1.join)(__dirname, "a"), require("path").join(__dirname, "b"))': "module:a module:b",
  'use(join(__dirname, "cases", name), `${__dirname}/more/case-${name}.txt`)': "module:cases/ module:more/",
  'use(join(__dirname, "cases/**/*.md"))': "module:cases/",
  'export const cases = join(__dirname, "cases")': "module:cases",
  'let dir; before(() => (dir = join(__dirname, "a")))': "module:a",
  "serve(__dirname); use({ root: join(__dirname, '..') })": "module:. module:..",
  'read("a"); fs.promises.readFile(join("b", "c")); Deno.readTextFile("./d"); Bun.file("e")':
    "cwd:a cwd:b/c cwd:d cwd:e",
  'const { readdirSync } = require("fs"); readdirSync("a")': "cwd:a",
  'use(path.resolve("a"), join(process.cwd(), "b"))': "cwd:a cwd:b",
  "use(join(__dirname, name))": "computed",
  "use(new URL(name, import.meta.url))": "computed",
  'read(["a", "b"].join("/"))': "unknown",
  "import(`./locales/${name}.js`); require(join(__dirname, 'plugins', name))": "import:locales/ import:plugins/",
  'const name = "a"; require(name); import(new URL("../b.js", import.meta.url))': "loads:a loads:./../b.js",
  'import { join as j } from "path"; const { resolve: r } = path; use(j(__dirname, "a"), r(__dirname, "b"))':
    "module:a module:b",
  "import(name)": "anything",
  'const pq = require("proxyquire").noCallThru(); pq("../a", {}); pq.load("b")': "rewires:../a rewires:b",
  'let rewire; before(() => (rewire = require("rewire"))); rewire("./a")': "rewires:./a",
  'read(require.resolve("a/b.txt"))': "finds:a/b.txt",
  'const dir = join(__dirname, "a"); use(join(dir, "b"))': "module:a/b",
  'read(join(t.tempDir(), "a")); read(join(os.tmpdir(), name)); read(0); read("/etc/hosts")': "",
  'fs.writeFileSync("a", ""); mock.readFileSync("b"); resolve("done"); Promise.resolve("c.txt")': "",
  "createRequire(import.meta.url); typeof __dirname; path.relative(__dirname, a); use(import.meta.url, process.cwd())":
    "",
  'use(new URL("https://example.com/a", import.meta.url)); const a = a + "b"; use({ __dirname: 1 })': "",
};

export async function TestFindNamedPaths(t: T): Promise<void> {
  for (const [code, expected] of Object.entries(cases)) {
    await t.run(code, () => {
      const text = prelude + code;
      const found = findNamedPaths(parseFile("a.ts", text).program, text);
      const words = [
        ...found.paths.map(({ start, path, isImported }) => `${isImported ? "import" : start}:${path}`),
        ...found.modules.map(({ specifier, use }) => `${use}:${specifier}`),
        found.computedPath && "computed",
        found.unknownRead && "unknown",
        found.hasUnknownImport && "anything",
      ];
      assert.equal(words.filter(Boolean).join(" "), expected);
    });
  }
}
