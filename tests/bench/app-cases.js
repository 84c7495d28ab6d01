// The React application, on Node 24. Each runner has as many workers as tsgo.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFileSync, existsSync, readdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { availableParallelism } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { commandLineOf, killIfAlive, peakMemoryKiB } from "../support/processes.js";
import { startHosts } from "../support/sshd.js";
import { findTool } from "../support/tools.js";
import { appProject } from "./app-workload.js";
import { medians, Project } from "./measure.js";
import { remoteRows } from "./remote.js";

const appModules = fileURLToPath(new URL("app/node_modules", import.meta.url));
const workers = String(availableParallelism());
const edited = "src/feature3/Order3x1.tsx";
const runs = 3;
/** In MB, for all of a peer's processes together. */
const memoryCap = 6000;

const tsgo = (...args) => ["tsgo", "test", "--compat", ...args];
const tool = (name, ...args) => [join(appModules, ".bin", name), ...args];
const vmThreads = tool("vitest", "run", "--pool", "vmThreads", "--maxWorkers", workers);

function newApp(sandbox, runner, features) {
  assert.ok(existsSync(appModules), "run `npm ci --prefix tests/bench/app` first");
  const project = new Project(sandbox, `app-${runner}-${features ?? ""}`, appProject(runner, features));
  symlinkSync(appModules, join(project.dir, "node_modules"));
  project.env.PATH = dirname(findTool("node24")) + delimiter + project.env.PATH;
  return project;
}

/** `before` is called before each side's run. */
async function compare(project, name, ourCommand, peer, theirCommand, before = () => {}) {
  const side = (who, command) => () => {
    before(who);
    return project.time(command);
  };
  const times = await medians({ ours: side("ours", ourCommand), theirs: side("theirs", theirCommand) }, runs);
  return { name, ...times, peer, unit: "s" };
}

const editing = (project) => () => appendFileSync(join(project.dir, edited), `// ${performance.now()}\n`);

export async function jest(sandbox) {
  const app = newApp(sandbox, "jest");
  const cache = join(sandbox.base, "jest-cache");
  const jest = (...args) => tool("jest", "--cacheDirectory", cache, "--maxWorkers", workers, ...args);
  const empty = (who) => (who === "ours" ? app.emptyCache() : rmSync(cache, { recursive: true, force: true }));
  const related = jest("--findRelatedTests", edited);
  return [
    await compare(app, "Jest's files, empty cache", tsgo(), "Jest, empty cache", jest(), empty),
    await compare(app, "Jest's files, `--count 1`", tsgo("--count", "1"), "Jest, warm cache", jest()),
    await compare(app, "Jest's files, one edit", tsgo(), "`jest --findRelatedTests`", related, editing(app)),
  ];
}

export async function vitest(sandbox) {
  const app = newApp(sandbox, "vitest");
  const peer = "`vitest run --pool vmThreads`";
  const empty = (who) => who === "ours" && app.emptyCache();
  const cold = await compare(app, "Vitest's files, empty cache", tsgo(), peer, vmThreads, empty);
  // Vitest keeps nothing between runs, so one figure of its serves for three rows.
  const beside = async (name, command) => ({
    ...cold,
    name,
    ...(await medians({ ours: () => app.time(command) }, runs)),
  });
  const related = tool("vitest", "related", "--run", edited);
  return [
    cold,
    await beside("Vitest's files, `--count 1`", tsgo("--count", "1")),
    await beside("Vitest's files, nothing changed", tsgo()),
    await compare(app, "Vitest's files, one edit", tsgo(), "`vitest related`", related, editing(app)),
  ];
}

/** On CI, Jest starts from an empty cache too. The packages lie in the project, as they do after `npm ci`. */
export async function remote(sandbox) {
  const app = newApp(sandbox, "jest");
  const [modules, cache] = [join(app.dir, "node_modules"), join(sandbox.base, "jest-cache")];
  rmSync(modules);
  execFileSync("cp", ["-a", appModules, modules]);
  const runTheirs = () => {
    rmSync(cache, { recursive: true, force: true });
    return app.time([join(modules, ".bin/jest"), "--cacheDirectory", cache, "--maxWorkers", workers]);
  };
  return remoteRows(sandbox, app, { ours: tsgo(), peer: "Jest, empty cache", runTheirs, edited, runs });
}

/** The one file beside `tsgo test`, and what a real sshd is sent beside a whole binary for each package. */
export async function shipping(sandbox) {
  const rows = [];
  const { ssh, stop } = await startHosts(sandbox, ["one"]);
  for (const runner of ["Jest", "Vitest"]) {
    const app = newApp(sandbox, runner.toLowerCase());
    const [suite, folder, sent] = ["suite.mjs", "binaries", "sent"].map((name) => join(sandbox.base, runner + name));
    const megabytes = (...paths) => paths.reduce((sum, path) => sum + statSync(path).size, 0) / 1e6;
    for (const output of [suite, folder]) await app.time(["tsgo", "build", "--compat", "-o", output]);
    const binaries = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".mjs"));
    const whole = megabytes(...binaries.map((name) => join(folder, name)));
    const sized = (name, path) => ({ name, ours: megabytes(path), peer: "a binary each", theirs: whole, unit: "MB" });
    const counting = `sh -c 'tee -a "$0" | "$@"' '${sent}' ${ssh}`;
    await app.time(tsgo("--host", "one", "--ssh", counting, "--runtime", findTool("node24")));
    await app.time(tsgo());
    const [inPlace, peer] = [tsgo("--count", "1"), "`tsgo test --count 1`"];
    const onHost = tsgo("--host", "one", "--ssh", ssh, "--runtime", findTool("node24"));
    // These two are close, and so need more runs than the other rows.
    const byHand = await medians({ ours: () => app.time(["node", suite]), theirs: () => app.time(inPlace) }, 7);
    rows.push(
      sized(`${runner}'s files, size of one file`, suite),
      sized(`${runner}'s files, sent by \`--host\``, sent),
      { name: `${runner}'s files, that file by hand`, ...byHand, peer, unit: "s" },
      await compare(app, `${runner}'s files, \`--host\``, onHost, peer, inPlace),
    );
  }
  await stop();
  return rows;
}

/** Each runs its own form of the suite, and tsgo runs Vitest's. */
export async function rivals(sandbox) {
  const app = newApp(sandbox, "vitest");
  await app.time(tsgo());
  const others = [
    ["Rstest", "rstest", tool("rstest", "run", "--pool.maxWorkers", workers)],
    ["`bun test --isolate`", "bun", [findTool("bun"), "--no-install", "test", "--isolate", `--parallel=${workers}`]],
  ];
  const rows = [];
  for (const [name, runner, command] of others) {
    const other = Object.assign(newApp(sandbox, runner), { mayFail: true });
    const ours = await app.time(tsgo("--count", "1"));
    const { seconds, code, isOverCap } = await runWatched(sandbox, other, command);
    const note = isOverCap ? `, stopped at ${memoryCap / 1000} GB` : ", which fails";
    rows.push({
      name: "Vitest's files, `--count 1`",
      ours,
      peer: name + (code === 0 ? "" : note),
      theirs: seconds,
      unit: "s",
    });
  }
  return rows;
}

export async function memory(sandbox) {
  const peaksOf = async (features) => {
    const { peaks } = await runWatched(sandbox, newApp(sandbox, "vitest", features), tsgo());
    const largest = (pattern) =>
      Math.max(...peaks.filter(({ command }) => pattern.test(command)).map(({ peak }) => peak));
    return { cli: largest(/tsgo test/), worker: largest(/start-binary/) };
  };
  const [many, few] = [await peaksOf(80), await peaksOf(8)];
  const row = (name, who) => ({ name, ours: many[who], peer: "40 files", theirs: few[who], unit: "MB" });
  return [row("peak memory of the CLI, 400 files", "cli"), row("peak memory of a reused process, 400 files", "worker")];
}

/** Notes the peak of each process in MB, and ends them all if those that are alive pass the cap. */
async function runWatched(sandbox, project, command) {
  const peaks = new Map();
  let isOverCap = false;
  const timer = setInterval(() => {
    const alive = sandbox
      .processes()
      .map((pid) => [pid, { command: commandLineOf(pid), peak: peakMemoryKiB(pid) / 1000 }]);
    const measured = alive.filter(([, { peak }]) => peak > 0);
    for (const [pid, seen] of measured) peaks.set(pid, seen);
    isOverCap ||= measured.reduce((sum, [, { peak }]) => sum + peak, 0) > memoryCap;
    if (isOverCap) for (const [pid] of alive) killIfAlive(pid);
  }, 200);
  const result = await project.run(command).finally(() => clearInterval(timer));
  return { ...result, isOverCap, peaks: [...peaks.values()] };
}
