// Every script in tests/scripts/, on each runtime and with each compiler that it asks for.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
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

function tierOf(script, { runtime, compiler }) {
  const isDefaultVariant = runtime === "node" && compiler === "auto";
  const needsTools = script.needs.length > 0;
  return isDefaultVariant && !needsTools && !script.isSlow ? "quick" : "slow";
}

/** Adds a subtest, such as `faults/late/bun`, for each variant that belongs to the tier. */
export async function runScripts(t, tier) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith(".txt"));
  for (const path of paths.sort()) {
    const script = parseScript(readFileSync(join(folder, path), "utf8"));
    for (const variant of variantsOf(script)) {
      if (tierOf(script, variant) !== tier) continue;
      await runParallel(t, path.replace(/\.txt$/, `/${variant.name}`), (t) => {
        need(t, variant.runtime, ...script.needs);
        return runScript(t, script, variant);
      });
    }
  }
}
