// Each case gives rows: what was measured, our figure, and for most rows a peer's.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startHosts } from "../support/sshd.js";
import { findTool, toolsModules } from "../support/tools.js";
import * as app from "./app-cases.js";
import { fuzz } from "./fuzzing.js";
import { medians, Project } from "./measure.js";
import { latency } from "./remote.js";
import { goModule, goProject, manifests, typeScriptProject } from "./workload.js";

const tsgo = (...args) => ["tsgo", "test", ...args];
const goTest = (...args) => ["go", "test", ...args, "./..."];
const tool = (name, ...args) => [join(toolsModules, ".bin", name), ...args];
const row = (name, ours, peer, theirs, unit = "s") => ({ name, ours, peer, theirs, unit });
const loneRow = (name, ours, unit = "s") => ({ name, ours, unit });

async function warmPair(sandbox) {
  const [ours, go] = [
    new Project(sandbox, "tsgo", typeScriptProject("tsgo", 20)),
    new Project(sandbox, "go", goProject(20)),
  ];
  // Neither trusts a file that has only just been written.
  await sleep(2000);
  await ours.time(tsgo());
  await go.time(goTest());
  return { ours, go };
}

async function cold(sandbox) {
  const ours = new Project(sandbox, "tsgo", typeScriptProject("tsgo", 20));
  const vitest = new Project(sandbox, "vitest", typeScriptProject("vitest", 20), true);
  const times = await medians({
    ours: () => ours.emptyCache().time(tsgo()),
    vitest: () => vitest.time(tool("vitest", "run", "--no-isolate", "--pool=threads")),
  });
  return [row("empty cache", times.ours, "tuned Vitest", times.vitest)];
}

async function warm(sandbox) {
  const { ours, go } = await warmPair(sandbox);
  const built = await medians({ ours: () => ours.time(tsgo("--count", "1")), go: () => go.time(goTest("-count=1")) });
  const cached = await medians({ ours: () => ours.time(tsgo()), go: () => go.time(goTest()) });
  const edited = await medians({ ours: () => ours.edit().time(tsgo()), go: () => go.edit("go").time(goTest()) });
  return [
    row("built, `--count 1`", built.ours, "`go test -count=1`", built.go),
    row("one source file edited", edited.ours, "`go test`, same edit", edited.go),
    row("nothing changed", cached.ours, "cached `go test`", cached.go),
  ];
}

async function folder(sandbox) {
  const project = new Project(sandbox, "folder", typeScriptProject("vitest", 1, { files: 100 }), true);
  const vitest = (...args) => tool("vitest", ...args);
  await sleep(2000);
  await project.time(tsgo("--compat"));
  const built = await medians({
    ours: () => project.time(tsgo("--compat", "--count", "1")),
    vitest: () => project.time(vitest("run", "--no-isolate", "--pool=threads")),
  });
  const edited = await medians({
    ours: () => project.edit().time(tsgo("--compat")),
    vitest: () => project.edit().time(vitest("related", "--run", "pkg0/cart1.ts")),
  });
  return [
    row("100 Vitest files, `--count 1`", built.ours, "tuned Vitest", built.vitest),
    row("100 Vitest files, one edit", edited.ours, "`vitest related`", edited.vitest),
  ];
}

async function watch(sandbox) {
  const { ours, go } = await warmPair(sandbox);
  const child = spawn("tsgo", ["test", "--watch"], {
    cwd: ours.dir,
    env: ours.env,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const verdict = async () => {
    while (!String((await once(child.stdout, "data"))[0]).includes(" passed, 0 failed"));
  };
  await verdict();
  const saveToVerdict = async () => {
    await sleep(500);
    const start = performance.now();
    ours.edit();
    await verdict();
    return (performance.now() - start) / 1000;
  };
  const times = await medians({ ours: saveToVerdict, go: () => go.edit("go").time(goTest()) });
  child.kill("SIGINT");
  await once(child, "close");
  return [row("`--watch`, from save to verdict", times.ours, "`go test`, same edit", times.go)];
}

async function startup(sandbox) {
  const project = new Project(sandbox, "one", {
    ...manifests,
    "a_test.ts": "export function TestA(): void {}",
    "empty.mjs": "",
  });
  await project.time(["tsgo", "build", "-o", "one.test.mjs"]);
  const times = await medians(
    { ours: () => project.time(["node", "one.test.mjs"]), empty: () => project.time(["node", "empty.mjs"]) },
    101,
  );
  return [row("a one-test binary", times.ours, "an empty script", times.empty)];
}

async function libraries(sandbox) {
  const [many, one] = [20, 1].map(
    (count) =>
      new Project(sandbox, `libraries-${count}`, typeScriptProject("tsgo", count, { importsLibraries: true }), true),
  );
  const build = (project) => () => project.emptyCache().time(["tsgo", "build"]);
  const built = await medians({ many: build(many), one: build(one) }, 3);
  await many.time(tsgo());
  const edited = await medians({ many: () => many.edit().time(tsgo()) });
  return [
    row("20 packages with 4 libraries, built from empty", built.many, "one such package", built.one),
    loneRow("the same after one edit", edited.many),
  ];
}

async function scale(sandbox) {
  const [large, small] = [200, 20].map(
    (count) => new Project(sandbox, `packages-${count}`, typeScriptProject("tsgo", count)),
  );
  const both = (measure, runs) =>
    medians(
      { large: () => large.emptyCache()[measure](tsgo()), small: () => small.emptyCache()[measure](tsgo()) },
      runs,
    );
  const [times, memory] = [await both("time", 3), await both("memory", 1)];
  return [
    row("200 packages, empty cache", times.large, "20 packages", times.small),
    row("peak memory of tsgo's CLI, 200 packages", memory.large, "20 packages", memory.small, "MB"),
  ];
}

async function executable(sandbox) {
  const project = new Project(sandbox, "executable", typeScriptProject("tsgo", 20));
  const build = ["tsgo", "build", "--exe", "-o", "tests"];
  const times = await medians({ first: () => project.emptyCache().time(build), again: () => project.time(build) }, 3);
  return [row("`build --exe`, nothing changed", times.again, "the first build", times.first)];
}

async function subtests(sandbox) {
  const ours = new Project(sandbox, "subtests", {
    ...manifests,
    "a_test.ts":
      'import type { T } from "tsgo/testing";\nexport async function TestMany(t: T) { for (let i = 0; i < 100_000; i++) await t.run(String(i), () => {}); }',
  });
  const go = new Project(sandbox, "go-subtests", {
    ...goModule,
    "a_test.go":
      'package a\nimport ("strconv"; "testing")\nfunc TestMany(t *testing.T) { for i := 0; i < 100000; i++ { t.Run(strconv.Itoa(i), func(*testing.T) {}) } }',
  });
  const command = tsgo("--json", "--count", "1");
  const times = await medians({ ours: () => ours.time(command), go: () => go.time(goTest("-json", "-count=1")) }, 5);
  return [
    row("100,000 subtests, `--json`", times.ours, "`go test -json`", times.go),
    loneRow("peak memory of tsgo's CLI, 100,000 subtests", await ours.memory(command), "MB"),
  ];
}

async function hosts(sandbox) {
  const waits = "export const TestWaits = () => new Promise((resolve) => setTimeout(resolve, 1000));";
  const project = new Project(
    sandbox,
    "waits",
    Object.fromEntries(Array.from({ length: 32 }, (_, index) => [`pkg${index}/a_test.js`, waits])),
  );
  const names = ["a", "b", "c", "d"];
  const { ssh, stop } = await startHosts(sandbox, names);
  const on = (used) => () => project.time(tsgo("-p", "2", "--ssh", ssh, ...used.flatMap((name) => ["--host", name])));
  const times = await medians({ four: on(names), one: on(names.slice(0, 1)) }, 3);
  await stop();
  return [row("32 packages that wait 1 s, on four ssh hosts", times.four, "one host", times.one)];
}

async function timer(sandbox) {
  const project = new Project(sandbox, "timer", {
    "a_test.js": `export function BenchmarkEmpty(b) { while (b.loop()); }
      export function BenchmarkKnown(b) { while (b.loop()) for (const end = performance.now() + 1; performance.now() < end; ); }`,
  });
  const rows = [];
  for (const runtime of ["node", "deno", "bun"]) {
    const { stdout } = await sandbox.expect(0, tsgo("--bench", ".", "--runtime", runtime), { cwd: project.dir });
    const [empty, known] = [...stdout.matchAll(/([\d.]+) ns\/op/g)].map((match) => Number(match[1]));
    rows.push(
      loneRow(`an empty \`b.loop()\` on ${runtime}`, empty, "ns"),
      loneRow(`a body of 1 ms on ${runtime}`, known / 1e6, "ms"),
    );
  }
  return rows;
}

/** The slow runners run once. */
async function peers(sandbox) {
  const ours = new Project(sandbox, "tsgo", typeScriptProject("tsgo", 20));
  const jestConfig = JSON.stringify({
    transform: { "\\.ts$": "@swc/jest" },
    cacheDirectory: join(sandbox.base, "jest"),
  });
  const others = [
    ["`bun test` (no type check, one process)", "bun", [findTool("bun"), "test"], 5],
    ["Jest with SWC", "jest", tool("jest", "--config", jestConfig), 1],
    ["`deno test --parallel`", "deno", [findTool("deno"), "test", "--parallel"], 1],
    ["`node --test` on Node 24", "node", [findTool("node24"), "--test"], 1],
    ["Vitest, defaults", "vitest", tool("vitest", "run"), 1],
  ];
  const rows = [];
  for (const [name, runner, command, runs] of others) {
    const project = new Project(
      sandbox,
      runner,
      typeScriptProject(runner, 20),
      runner === "jest" || runner === "vitest",
    );
    const times = await medians(
      { ours: () => ours.emptyCache().time(tsgo()), theirs: () => project.time(command) },
      runs,
    );
    rows.push(row("empty cache", times.ours, name, times.theirs));
  }
  return rows;
}

/** The tables of docs/speed.md, and the cases that fill each. */
export const tables = {
  "An application": { jest: app.jest, vitest: app.vitest, rivals: app.rivals, growth: app.memory },
  Shipping: { shipping: app.shipping },
  "A remote cache": { remote: app.remote, latency },
  "Against Go and tuned Vitest": { cold, warm, folder, watch, subtests },
  "Against other runners": { peers },
  "Start-up and scale": { startup, libraries, scale, executable, hosts },
  Fuzzing: { fuzz },
  "The benchmark timer": { timer },
};
