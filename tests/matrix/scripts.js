// Every script in tests/scripts/, on each runtime and with each compiler that it asks for.
import { readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { runParallel } from "../support/parallel.js";
import { parseScript, runScript } from "../support/script.js";
import { need, repo } from "../support/tools.js";

const folder = join(repo, "tests/scripts");

function variantsOf(script) {
  const [firstRuntime] = script.runtimes;
  return [
    ...script.runtimes.map((runtime) => ({ name: runtime, runtime, compiler: "auto" })),
    ...script.otherCompilers.map((compiler) => ({ name: compiler, runtime: firstRuntime, compiler })),
  ];
}

export function tierOf(script, { runtime, compiler }) {
  const isDefaultVariant = runtime === "node" && compiler === "auto";
  const needsTools = script.needs.length > 0;
  return isDefaultVariant && !needsTools && !script.isSlow ? "quick" : "slow";
}

/** Each by its name, such as `faults/late`. */
export function allScripts() {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith(".txt"));
  const nameOf = (path) => path.slice(0, -".txt".length).replaceAll(sep, "/");
  return paths.sort().map((path) => [nameOf(path), parseScript(readFileSync(join(folder, path), "utf8"))]);
}

/** Adds a subtest, such as `faults/late/bun`, for each variant that belongs to the tier. */
export async function runScripts(t, tier) {
  for (const [name, script] of allScripts()) {
    for (const variant of variantsOf(script)) {
      if (tierOf(script, variant) !== tier) continue;
      await runParallel(t, `${name}/${variant.name}`, (t) => {
        need(t, "posix", variant.runtime, ...script.needs);
        return runScript(t, script, variant);
      });
    }
  }
}
