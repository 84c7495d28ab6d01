// tsgo and Jazzer.js on the same functions, from the same seed, each with one worker and nothing from an earlier run.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { toolsModules } from "../support/tools.js";
import faults from "./faults.cjs";
import { medians, Project } from "./measure.js";
import { writeFiles } from "./workload.js";

const seed = "name=a seed 12";
/** In seconds. */
const patience = 20;
const rateTime = 10;

/** Its addon needs glibc 2.38. On an older system, the variable gives a newer loader to start Node with. */
function jazzerCommand() {
  const loader = process.env.TSGO_BENCH_LOADER?.split(" ") ?? [];
  const command = [...loader, process.execPath, join(toolsModules, ".bin/jazzer")];
  const { status, stderr } = spawnSync(command[0], [...command.slice(1), "--help"], { encoding: "utf8" });
  assert.equal(status, 0, `Jazzer.js does not start: see TSGO_BENCH_LOADER in docs/speed.md\n${stderr}`);
  return command;
}

function fuzzers(sandbox) {
  const tests = Object.keys(faults).map(
    (name) => `export function Fuzz${name}(f) {
      f.add(Buffer.from(${JSON.stringify(seed)}));
      f.fuzz((t, data) => faults.${name}(data));
    }`,
  );
  const project = new Project(sandbox, "fuzz", {
    "package.json": '{ "name": "fuzz", "type": "module" }',
    "faults.cjs": readFileSync(join(import.meta.dirname, "faults.cjs"), "utf8"),
    "faults_test.js": `import faults from "./faults.cjs";\n${tests.join("\n")}`,
  });
  project.mayFail = true;
  const afresh = (command) => {
    for (const folder of ["testdata", "corpus"]) rmSync(join(project.dir, folder), { recursive: true, force: true });
    writeFiles(project.dir, { "corpus/seed": seed });
    return project.emptyCache().run(command);
  };
  const jazzer = [...jazzerCommand(), "faults.cjs", "corpus", "--sync", "--disableBugDetectors=.*"];
  return {
    ours: (name, limit) => afresh(["tsgo", "test", "--run=^$", `--fuzz=^Fuzz${name}$`, `--fuzztime=${limit}s`, "-p=1"]),
    jazzer: (name, limit) => afresh([...jazzer, "-f", name, "--", `-max_total_time=${limit}`]),
  };
}

export async function fuzz(sandbox) {
  const { ours, jazzer } = fuzzers(sandbox);
  const rows = [];
  const addRow = (name, figures, unit) =>
    rows.push({ name, ours: figures.ours, peer: "Jazzer.js", theirs: figures.jazzer, unit });
  for (const name of Object.keys(faults).filter((key) => key !== "Sound")) {
    const timeOf = (side) => async () => {
      const { seconds, output } = await side(name, patience);
      return output.includes("planted fault") ? seconds : Infinity;
    };
    addRow(name, await medians({ ours: timeOf(ours), jazzer: timeOf(jazzer) }, 5), "s");
  }
  const rateOf = (side, countAndTime) => async () => {
    const { output } = await side("Sound", rateTime);
    const { count, seconds } = [...output.matchAll(countAndTime)].at(-1).groups;
    return count / seconds / 1000;
  };
  const rates = {
    ours: rateOf(ours, /elapsed: (?<seconds>\d+)s, execs: (?<count>\d+)/g),
    jazzer: rateOf(jazzer, /Done (?<count>\d+) runs in (?<seconds>\d+)/g),
  };
  addRow("executions", await medians(rates, 3), "k/s");
  return rows;
}
