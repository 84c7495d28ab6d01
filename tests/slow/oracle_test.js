// Each project of tests/oracle/ runs under its own runner and under --compat. Each of its files is a scenario.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { outputOf, parseEvents } from "../support/events.js";
import { marks, oracles, readReport } from "../support/oracles.js";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";
import { findTool, need, repo, toolsModules } from "../support/tools.js";
import { parseTxtar } from "../support/txtar.js";

const folder = join(repo, "tests/oracle");
const libraries = process.env.TSGO_TEST_RUNNERS ?? toolsModules;

export async function TestOracle(t) {
  await t.parallel();
  for (const runner of Object.keys(oracles)) {
    for (const name of readdirSync(join(folder, runner))) {
      const project = parseTxtar(readFileSync(join(folder, runner, name), "utf8"));
      await runParallel(t, `${runner}/${basename(name, ".txt")}`, (t) => compare(t, runner, project));
    }
  }
}

async function compare(t, runner, { comment, files }) {
  need(t, "libraries", "node24", "deno");
  const sandbox = new Sandbox(t, { ...marks, ...files });
  if (runner !== "deno") symlinkSync(libraries, sandbox.path("node_modules"));
  const report = join(sandbox.base, "report");
  const command = /^\$ (.*)/m.exec(comment)[1].replace("$REPORT", oracles[runner].flags(report));
  const ours = await run(sandbox, "ours", "tsgo test --compat --json --count 1");
  const events = parseEvents(ours.stdout);
  await sandbox.assertNothingLeft();
  const theirs = await run(sandbox, "theirs", command);
  assert.ok(existsSync(report), theirs.stdout + theirs.stderr);
  const expected = readReport(runner, report);
  const actual = resultsIn(events);
  // A report may have no place for a failure outside any test.
  const alsoFailing = /^fails (.*)/m.exec(comment)?.[1].split(" ") ?? [];
  expected.failedFiles.push(...alsoFailing);
  assert.ok(expected.tests.length > 0, "the runner has run no test");
  for (const file of new Set(
    [expected, actual].flatMap(({ tests, failedFiles }) => [...tests.map((test) => test.file), ...failedFiles]),
  )) {
    await t.run(file, (t) => {
      t.log(events.flatMap(({ Test, Output = "" }) => (Test?.startsWith(file) ? Output : [])).join(""));
      assert.deepEqual(viewOf(file, actual), viewOf(file, expected));
    });
  }
  assert.deepEqual(ours.marks, theirs.marks);
  assert.equal(ours.code === 0, theirs.code === 0, outputOf(events, "@"));
}

async function run(sandbox, name, command) {
  const MARKS = join(sandbox.base, name);
  mkdirSync(MARKS);
  const PATH = [dirname(findTool("node24")), join(libraries, ".bin"), sandbox.env.PATH].join(delimiter);
  const result = await sandbox.run(["sh", "-c", command], {
    env: { MARKS, PATH, NO_COLOR: "1", CI: "1" },
    limit: 150_000,
  });
  const lists = readdirSync(MARKS).map((list) => [list, readFileSync(join(MARKS, list), "utf8").split("\n")]);
  return { ...result, marks: Object.fromEntries(lists) };
}

function resultsIn(events) {
  const verdicts = events.filter(({ Action, Test }) => Test !== undefined && ["pass", "fail", "skip"].includes(Action));
  const fileOf = ({ Test }) => Test.split(/[/@]/)[0];
  const tests = verdicts.filter(({ Group }) => !Group);
  return {
    failedFiles: verdicts.filter(({ Action }) => Action === "fail").map(fileOf),
    tests: tests.map((event) => ({
      file: fileOf(event),
      name: event.Test.replace(/^[^/]*|#\d+/g, ""),
      verdict: event.Action,
    })),
  };
}

function viewOf(file, { tests, failedFiles }) {
  const words = (name) => name.replace(/[\s_/]+/g, " ").trim();
  const own = tests.filter((test) => test.file === file);
  return {
    fails: failedFiles.includes(file),
    tests: own.map(({ name, verdict }) => `${words(name)}: ${verdict}`).sort(),
  };
}
