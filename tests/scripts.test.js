import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { describe, test } from "node:test";
import { readScript, runScript } from "./support/script.js";
import { runtimes, unless } from "./support/tools.js";
import { parseTxtar } from "./support/txtar.js";

const folder = join(import.meta.dirname, "scripts");
const wanted = new RegExp(process.env.SCRIPTS ?? "");

describe("scripts", { concurrency: availableParallelism() + 1 }, () => {
  for (const path of readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".txt"))
    .sort()) {
    const { comment, files } = parseTxtar(readFileSync(join(folder, path), "utf8"));
    const script = readScript(comment);
    const on = script.on?.[0] === "all" ? runtimes : (script.on ?? ["node"]);
    const variants = [
      ...on.map((runtime) => [runtime, "auto"]),
      ...(script.with ?? []).map((compiler) => [on[0], compiler]),
    ];
    for (const [runtime, compiler] of variants) {
      const name = `${path.slice(0, -4)} on ${runtime}${compiler === "auto" ? "" : ` with ${compiler}`}`;
      if (wanted.test(name))
        test(name, { skip: unless(runtime, ...script.needs) }, (t) => runScript(t, script, files, runtime, compiler));
    }
  }
});
