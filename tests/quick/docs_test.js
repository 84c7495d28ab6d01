// Runs the manual. A code block that starts with `// path` is a file. In a console block, `$` starts a command,
// and the lines after it must appear in its output, in order.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";
import { need, repo } from "../support/tools.js";

const pageWidth = 120;
const manual = readdirSync(join(repo, "docs")).filter((name) => name.endsWith(".md"));
const pages = ["README.md", "tests/README.md", ...manual.map((name) => `docs/${name}`)];
const read = (page) => readFileSync(join(repo, page), "utf8");

export async function TestDocsWorkAsShown(t) {
  await t.parallel();
  const pagesWithCommands = pages.filter((page) => read(page).includes("```console"));
  for (const page of pagesWithCommands) {
    await runParallel(t, page, async (t) => {
      need(t, "posix", "deno");
      const sandbox = new Sandbox(t);
      for (const [, language, body] of read(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)) {
        if (language === "console") await runConsoleBlock(sandbox, body);
        else writeIfFile(sandbox, language, body);
      }
    });
  }
}

function writeIfFile(sandbox, language, body) {
  const [firstLine, path] = /^\/\/ (\S+)\n/.exec(body) ?? [];
  if (path === undefined) return;
  const allowsComments = language !== "jsonc";
  sandbox.write({ [path]: allowsComments ? body : body.slice(firstLine.length) });
}

async function runConsoleBlock(sandbox, body) {
  for (const [, command, shown] of body.matchAll(/^\$ (?:npx )?(.*)\n((?:(?!\$).*\n)*)/gm)) {
    const showsFailure = /[1-9] failed/.test(shown);
    const { stdout } = await sandbox.expect(showsFailure ? 1 : 0, ["sh", "-c", command]);
    const printed = comparableLines(stdout);
    let next = 0;
    for (const line of comparableLines(shown).slice(0, -1)) {
      const index = printed.indexOf(line, next);
      assert.ok(index >= 0, `${command} does not print "${line}":\n${stdout}`);
      next = index + 1;
    }
  }
}

function comparableLines(text) {
  const timeless = text.replace(/\d+\.\d+s/g, "TIME");
  return timeless.split("\n").map((line) => line.trimEnd());
}

export function TestDocsLinksLeadSomewhere() {
  for (const page of pages) {
    for (const [, path, anchor] of read(page).matchAll(/\]\(([^)#]+)(?:#([\w-]+))?\)/g)) {
      const target = join(dirname(page), path);
      assert.ok(existsSync(join(repo, target)), `${page}: ${path}`);
      if (anchor) assert.ok(anchorsOf(target).includes(anchor), `${page}: ${path}#${anchor}`);
    }
  }
}

function anchorsOf(page) {
  const titles = [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase());
  return titles.map((title) => title.replace(/[^\w ]/g, "").replaceAll(" ", "-"));
}

export function TestDocsFitThePage(t) {
  for (const page of pages) {
    for (const [index, line] of read(page).split("\n").entries()) {
      if (line.length > pageWidth) t.errorf("%s:%d has %d columns, over %d", page, index + 1, line.length, pageWidth);
    }
  }
}

export async function TestDocsNameEveryFlag(t) {
  await t.parallel();
  const sandbox = new Sandbox(t);
  let help = "";
  for (const command of ["test", "build"]) help += (await sandbox.expect(0, ["tsgo", command, "--help"])).stdout;
  const listed = [...help.matchAll(/^ +(?:-\w, )?(--?[\w-]+)/gm)].map(([, flag]) => flag);
  const flags = listed.filter((flag) => flag !== "--help");
  assert.ok(flags.length > 30);
  const reference = read("docs/cli.md");
  const undocumented = flags.filter((flag) => !new RegExp(`\`${flag}\\b`).test(reference));
  assert.deepEqual(undocumented, []);
}
