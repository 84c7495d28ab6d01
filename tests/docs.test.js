// Runs the manual. A code block that starts with `// path` is a file. In a console block, `$` starts a command,
// and the lines after it must appear in its output, in order.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, test } from "node:test";
import { Sandbox } from "./support/sandbox.js";
import { repo, unless } from "./support/tools.js";

const pages = [
  "README.md",
  "tests/README.md",
  ...readdirSync(join(repo, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(repo, page), "utf8");
const linesOf = (text) =>
  text
    .replace(/\d+\.\d+s/g, "TIME")
    .split("\n")
    .map((line) => line.trimEnd());

describe("the manual", { concurrency: 2 }, () => {
  for (const page of pages.filter((name) => read(name).includes("```console"))) {
    test(`${page} works as shown`, { skip: unless("deno") }, async (t) => {
      const sandbox = new Sandbox(t);
      for (const [, language, body] of read(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)) {
        const path = /^\/\/ (\S+)\n/.exec(body)?.[1];
        if (path) sandbox.write({ [path]: language === "jsonc" ? body.replace(/.*\n/, "") : body });
        for (const [, command, shown] of language === "console"
          ? body.matchAll(/^\$ (?:npx )?(.*)\n((?:(?!\$).*\n)*)/gm)
          : []) {
          const { stdout } = await sandbox.expect(/[1-9] failed/.test(shown) ? 1 : 0, ["sh", "-c", command]);
          const printed = linesOf(stdout);
          for (const line of linesOf(shown).slice(0, -1)) {
            assert.ok(printed.includes(line), `${command} does not print "${line}":\n${stdout}`);
            printed.splice(0, printed.indexOf(line) + 1);
          }
        }
      }
    });
  }

  test("links lead somewhere", () => {
    for (const page of pages) {
      for (const [, path, anchor] of read(page).matchAll(/\]\(([^)#]+)(?:#([\w-]+))?\)/g)) {
        const target = join(dirname(page), path);
        assert.ok(existsSync(join(repo, target)), `${page}: ${path}`);
        const anchors = () =>
          [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
            title
              .toLowerCase()
              .replace(/[^\w ]/g, "")
              .replaceAll(" ", "-"),
          );
        assert.ok(!anchor || anchors().includes(anchor), `${page}: ${path}#${anchor}`);
      }
    }
  });

  test("every flag is in the reference", async (t) => {
    const { stdout } = await new Sandbox(t).expect(0, ["tsgo", "test", "--help"]);
    const flags = [...stdout.matchAll(/^ +(?:-\w, )?(--?[\w-]+)/gm)]
      .map(([, flag]) => flag)
      .filter((flag) => flag !== "--help");
    assert.ok(flags.length > 30);
    assert.deepEqual(
      flags.filter((flag) => !new RegExp(`\`${flag}\\b`).test(read("docs/cli.md"))),
      [],
    );
  });
});
