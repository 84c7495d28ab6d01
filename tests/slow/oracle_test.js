// Each project of tests/oracle/ runs under its own runner and under --compat. Each of its files is a scenario.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { differences, Findings } from "../../cli/compare/comparison.ts";
import { DenoReport } from "../../cli/delegate/deno-report.ts";
import { orderVariable } from "../../cli/delegate/order.ts";
import { reporterFlags } from "../../cli/delegate/reporter-flags.ts";
import { testedVersions } from "../../compiler/compat/versions.ts";
import { isVerdict } from "../../runtime/protocol/events.ts";
import { outputOf, parseEvents } from "../support/events.js";
import { marks } from "../support/marks.js";
import { runParallel } from "../support/parallel.js";
import { installedVersion, pinnedReleases, releasesIn } from "../support/runner-sets.js";
import { Sandbox } from "../support/sandbox.js";
import { findTool, need, repo, toolsModules } from "../support/tools.js";
import { parseTxtar } from "../support/txtar.js";

const folder = join(repo, "tests/oracle");
const otherSet = process.env.TSGO_TEST_RUNNERS;
/** The flags of each way in which tsgo runs a project. */
const ways = { auto: "--delegate never", runner: "--delegate never --compiler runner", delegated: "--delegate all" };

export async function TestOracle(t) {
  await t.parallel();
  for (const release of otherSet ? releasesIn(otherSet) : pinnedReleases()) {
    const { runner, version } = release;
    for (const name of readdirSync(join(folder, runner))) {
      const project = parseTxtar(readFileSync(join(folder, runner, name), "utf8"));
      await runParallel(t, `${runner}/${version}/${basename(name, ".txt")}`, (t) =>
        compare(t, release, project, waysFor(runner, name)),
      );
    }
  }
}

/** Delegation differs from the runner's own run only in its command, which the projects named `flags` are about. */
function waysFor(runner, name) {
  const hasOwnCompiler = runner === "vitest" || runner === "jest";
  return ["auto", ...(hasOwnCompiler ? ["runner"] : []), ...(name === "flags.txt" ? ["delegated"] : [])];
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

async function compare(t, { runner, version, modules }, { comment, files }, wayNames) {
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
  const runs = [];
  for (const way of wayNames) {
    const command = `tsgo test --compat --json --count 1 ${ways[way]}`;
    runs.push({ way, ...(await run(sandbox, way, command)) });
    await sandbox.assertNothingLeft();
  }
  const theirs = await runTheirs(sandbox, { runner, version }, comment);
  for (const ours of runs) await t.run(ours.way, (t) => compareRuns(t, ours, theirs));
}

/** The project's own command starts the runner, so that nothing of tsgo's but its reporter is trusted. */
async function runTheirs(sandbox, { runner, version }, comment) {
  const records = join(sandbox.base, "records");
  const order = join(sandbox.base, "order");
  writeFileSync(records, "");
  writeFileSync(order, JSON.stringify({ records }));
  const flags = reporterFlags[runner.replace("-", ":")].map((flag) => `'${flag}'`).join(" ");
  const given = /^\$ (.*)/m.exec(comment)[1].replace("$REPORT", flags);
  const lacksApi = /^needs-node24$/m.test(comment) && Number.parseInt(version) < 24;
  const command = lacksApi ? given.replace("node", findTool("node24")) : given;
  const result = await run(sandbox, "theirs", command, { [orderVariable]: order });
  const findings = new Findings();
  const take = (record) => findings.addRecord({ ...record, file: record.file && basename(record.file) });
  if (runner === "deno") {
    const report = new DenoReport(sandbox.dir, take);
    for (const line of result.stdout.split("\n")) report.addLine(line);
  }
  for (const line of readFileSync(records, "utf8").split("\n").filter(Boolean)) take(JSON.parse(line));
  // A report may have no place for a failure outside any test.
  for (const file of /^fails (.*)/m.exec(comment)?.[1].split(" ") ?? []) findings.addFile(file, true);
  assert.ok(findings.count("pass") > 0, `the runner has passed no test:\n${result.stdout}${result.stderr}`);
  return { ...result, findings };
}

async function compareRuns(t, ours, theirs) {
  const events = parseEvents(ours.stdout);
  const findings = new Findings();
  for (const event of events)
    if (event.Test !== undefined && isVerdict(event.Action)) findings.addVerdict(event.Test.split(/[/@]/)[0], event);
  const differing = differences(theirs.findings, findings);
  for (const file of new Set([...theirs.findings.files.keys(), ...findings.files.keys()])) {
    await t.run(file, (t) => {
      t.log(events.flatMap(({ Test, Output = "" }) => (Test?.startsWith(file) ? Output : [])).join(""));
      assert.deepEqual(
        differing.filter((difference) => difference.file === file),
        [],
      );
    });
  }
  assert.deepEqual(ours.marks, theirs.marks);
  assert.equal(ours.code === 0, theirs.code === 0, outputOf(events, "@"));
}

async function run(sandbox, name, command, env = {}) {
  const MARKS = join(sandbox.base, name);
  mkdirSync(MARKS);
  const result = await sandbox.run(["sh", "-c", command], {
    env: { ...env, MARKS, NO_COLOR: "1", CI: "1" },
    limit: 150_000,
  });
  const lists = readdirSync(MARKS).map((list) => [list, readFileSync(join(MARKS, list), "utf8").split("\n")]);
  return { ...result, marks: Object.fromEntries(lists) };
}
