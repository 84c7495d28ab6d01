// Builds dist/: the command line, and the code that it sends to run elsewhere.
import { createHash } from "node:crypto";
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import commonjs from "@rollup/plugin-commonjs";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import typescript from "@rollup/plugin-typescript";
import { rollup } from "rollup";

const stage = "dist/stage";

/** TS5096 objects to emitting imports of .ts files, which Rollup resolves. */
function onLog(level, log, handler) {
  if (log.code !== "CIRCULAR_DEPENDENCY" && log.pluginCode !== "TS5096") handler(level, log);
}

rmSync("dist", { recursive: true, force: true });

// One TypeScript program compiles everything, and each bundle is then joined from its output.
const entries = ["cli/main.ts", "runtime/main.ts", "cli/launchers/far-side.ts", "cli/report/page/main.ts"];
const compiled = await rollup({
  input: entries,
  external: (id) => !id.startsWith(".") && !id.endsWith(".ts"),
  treeshake: false,
  onLog,
  plugins: [typescript({ noCheck: true, noEmit: false, removeComments: true, sourceMap: false, outDir: stage })],
});
await compiled.write({ dir: stage, preserveModules: true, importAttributesKey: "with", preserveModulesRoot: "." });

const shared = {
  plugins: [nodeResolve({ preferBuiltins: true, exportConditions: ["node"] }), commonjs()],
  onLog,
};

/** Leaves a bundle as one expression, in ASCII. */
const asExpression = {
  name: "as-expression",
  generateBundle(_, bundle) {
    for (const chunk of Object.values(bundle)) {
      const escaped = chunk.code.replace(
        /[\u0080-\uffff]/g,
        (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
      );
      chunk.code = escaped.replace(/^var main = /, "").replace(/;\s*$/, "");
    }
  },
};

const finish = {
  name: "finish",
  writeBundle() {
    rmSync(stage, { recursive: true });
    chmodSync("dist/tsgo.js", 0o755);
    copyFileSync("cli/report/page/page.css", "dist/report-page.css");
    const hash = createHash("sha256");
    for (const name of readdirSync("dist").sort()) hash.update(readFileSync(`dist/${name}`));
    writeFileSync("dist/build-id", hash.digest("hex"));
  },
};

const script = (input, file) => ({
  ...shared,
  input: `${stage}/${input}`,
  output: { file, format: "iife", importAttributesKey: "with", name: "main", indent: false, plugins: [asExpression] },
});

export default [
  script("runtime/main.js", "dist/harness.js"),
  script("cli/launchers/far-side.js", "dist/far-side.js"),
  script("cli/report/page/main.js", "dist/report-page.js"),
  {
    ...shared,
    input: { tsgo: `${stage}/cli/main.js` },
    external: ["chokidar"],
    output: {
      dir: "dist",
      chunkFileNames: "[name].js",
      banner: ({ isEntry }) => (isEntry ? "#!/usr/bin/env node" : ""),
      plugins: [finish],
    },
  },
];
