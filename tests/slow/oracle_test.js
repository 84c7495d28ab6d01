// Each project of tests/oracle/ runs under its own runner and under --compat. Each of its files is a scenario.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { testedVersions } from "../../compiler/compat/versions.ts";
import { outputOf, parseEvents } from "../support/events.js";
import { marks, oracles, readReport } from "../support/oracles.js";
import { runParallel } from "../support/parallel.js";
import { installedVersion, pinnedReleases, releasesIn } from "../support/runner-sets.js";
import { Sandbox } from "../support/sandbox.js";
import { findTool, need, repo, toolsModules } from "../support/tools.js";
import { parseTxtar } from "../support/txtar.js";

const folder = join(repo, "tests/oracle");
const otherSet = process.env.TSGO_TEST_RUNNERS;

export async function TestOracle(t) {
  await t.parallel();
  for (const release of otherSet ? releasesIn(otherSet) : pinnedReleases()) {
    const { runner, version } = release;
    for (const name of readdirSync(join(folder, runner))) {
      const project = parseTxtar(readFileSync(join(folder, runner, name), "utf8"));
      await runParallel(t, `${runner}/${version}/${basename(name, ".txt")}`, (t) => compare(t, release, project));
    }
  }
}

export function TestTestedVersionsAreThosePinned() {
  const pinned = {};
  const releases = pinnedReleases().sort((a, b) => a.version.localeCompare(b.version, "en", { numeric: true }));
  for (const { runner, version } of releases) {
    const feature = version.split(".").slice(0, 2).join(".");
    const name = runner === "node-test" ? "node:test" : runner;
    pinned[name] = { oldest: pinned[name]?.oldest ?? feature, newest: feature };
  }
  assert.deepEqual(testedVersions, pinned);
  const manual = readFileSync(join(repo, "docs/compat.md"), "utf8");
  const rows = [...manual.matchAll(/^\| (\S+) +\| (\d+\.\d+) +\| (\d+\.\d+) +\|$/gm)];
  const listed = rows.map(([, name, oldest, newest]) => [name.toLowerCase(), { oldest, newest }]);
  assert.deepEqual(Object.fromEntries(listed), pinned);
}

async function compare(t, { runner, version, modules }, { comment, files }) {
  need(t, "libraries", "node24", "runner-sets");
  assert.equal(installedVersion({ runner, modules }), version, `install ${dirname(modules)} again`);
  const sandbox = new Sandbox(t, { ...marks, ...files });
  // The set's own Node comes first, if it has one.
  sandbox.env.PATH = [join(modules, ".bin"), dirname(findTool("node24")), sandbox.env.PATH].join(delimiter);
  if (runner !== "deno") {
    symlinkSync(modules, sandbox.path("node_modules"));
    // What the set lacks, such as ts-jest, is found one folder up.
    symlinkSync(toolsModules, join(sandbox.base, "node_modules"));
  }
  const report = join(sandbox.base, "report");
  const command = /^\$ (.*)/m.exec(comment)[1].replace("$REPORT", oracles[runner].flags(report));
  const ours = await run(sandbox, "ours", "tsgo test --compat --json --count 1");
  const events = parseEvents(ours.stdout);
  await sandbox.assertNothingLeft();
  const lacksApi = /^needs-node24$/m.test(comment) && Number.parseInt(version) < 24;
  const theirs = await run(sandbox, "theirs", lacksApi ? command.replace("node", findTool("node24")) : command);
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
  const result = await sandbox.run(["sh", "-c", command], {
    env: { MARKS, NO_COLOR: "1", CI: "1" },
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
