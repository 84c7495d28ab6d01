import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { peakMemoryKiB } from "../support/processes.js";
import { toolsModules } from "../support/tools.js";
import { writeFiles } from "./workload.js";

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Gives the median of each side. The sides take turns, so that a slow moment costs them alike. */
export async function medians(sides, runs = 7) {
  const samples = Object.fromEntries(Object.keys(sides).map((name) => [name, []]));
  for (let run = 0; run < runs; run++)
    for (const [name, side] of Object.entries(sides)) samples[name].push(await side());
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
}

let edits = 0;

/** A project in the sandbox, with a tsgo cache of its own. */
export class Project {
  constructor(sandbox, name, files, hasLibraries = false) {
    this.dir = sandbox.path(name);
    this.env = {
      ...sandbox.env,
      TSGO_CACHE: join(sandbox.base, `cache-${name}`),
      GOPROXY: "off",
      GOTOOLCHAIN: "local",
    };
    writeFiles(this.dir, files);
    if (hasLibraries) symlinkSync(toolsModules, join(this.dir, "node_modules"));
  }

  /** For a project that is there already, and that needs the user's environment. */
  static at(sandbox, dir, binDir) {
    const project = new Project(sandbox, "own", {});
    const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
    const PATH = [binDir, project.env.PATH].join(delimiter);
    return Object.assign(project, { dir, env: { ...env, PATH, TSGO_CACHE: project.env.TSGO_CACHE }, mayFail: true });
  }

  /** Runs a command with its output read through a pipe, and gives the end of that. */
  async run(command, onStart) {
    const start = performance.now();
    const child = spawn(command[0], command.slice(1), {
      cwd: this.dir,
      env: this.env,
      stdio: ["ignore", "pipe", "pipe"],
    });
    let last = [];
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (chunk) => (last = [...last.slice(-200), chunk]));
    onStart?.(child);
    const [code] = await once(child, "close");
    const seconds = (performance.now() - start) / 1000;
    const output = last.join("");
    assert.ok(code === 0 || this.mayFail, `${command.join(" ")}\n${output.slice(-10_000)}`);
    return { seconds, code, output };
  }

  async time(command) {
    return (await this.run(command)).seconds;
  }

  /** The peak resident memory of a command's own process, in MB. */
  async memory(command) {
    let peak = 0;
    await this.run(command, (child) => {
      const sample = () => (peak = peakMemoryKiB(child.pid) ?? peak);
      const timer = setInterval(sample, 10);
      child.on("exit", () => clearInterval(timer));
    });
    return peak / 1000;
  }

  emptyCache() {
    rmSync(this.env.TSGO_CACHE, { recursive: true, force: true });
    return this;
  }

  /** Adds a function to one source file, which changes the code of one package. */
  edit(language = "ts") {
    const id = `${process.pid}${++edits}`;
    const added = {
      ts: `export function extra${id}(): number { return ${id}; }\n`,
      go: `func init() { _ = Cart1Total1(${id} % 2) }\n`,
    };
    appendFileSync(join(this.dir, `pkg0/cart1.${language}`), added[language]);
    return this;
  }
}
