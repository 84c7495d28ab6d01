// Builds dist/: the command line, and the code that it sends to run elsewhere.
import { createHash } from "node:crypto";
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import commonjs from "@rollup/plugin-commonjs";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import typescript from "@rollup/plugin-typescript";
import { minifySync } from "oxc-minify";
import { rollup } from "rollup";

const stage = "dist/stage";

/** TS5096 objects to emitting imports of .ts files, which Rollup resolves. */
function onLog(level, log, handler) {
  if (log.code !== "CIRCULAR_DEPENDENCY" && log.pluginCode !== "TS5096") handler(level, log);
}

rmSync("dist", { recursive: true, force: true });

/** `expression` is code that a binary or a page holds, and `commonjs` a script that starts without Node's ES module loader. */
const bundles = [
  { source: "runtime/main", file: "harness.js", kind: "expression" },
  { source: "runtime/compat-main", file: "compat-harness.js", kind: "expression" },
  { source: "runtime/extended-main", file: "extended-harness.js", kind: "expression" },
  { source: "runtime/extended-compat-main", file: "extended-compat-harness.js", kind: "expression" },
  { source: "runtime/reusable-main", file: "reusable-harness.js", kind: "expression" },
  { source: "runtime/shared-main", file: "shared-start.js", kind: "expression" },
  { source: "runtime/suite-main", file: "suite.js", kind: "expression" },
  { source: "runtime/executable-main", file: "executable.js", kind: "expression" },
  { source: "cli/launchers/far/main", file: "far-side.js", kind: "expression" },
  { source: "cli/report/page/main", file: "report-page.js", kind: "expression" },
  { source: "cli/process/start-binary", file: "start-binary.cjs", kind: "commonjs" },
  { source: "compiler/check/pnp-tsc", file: "pnp-tsc.cjs", kind: "commonjs" },
  { source: "compiler/compat/probe/main", file: "probe.cjs", kind: "commonjs" },
  { source: "compiler/syntax/scope-analysis", file: "scope-analysis.cjs", kind: "commonjs" },
  { source: "compiler/compat/script/shell-parser", file: "shell-parser.cjs", kind: "commonjs" },
  { source: "cli/delegate/reporters/vitest", file: "vitest-reporter.mjs", kind: "module" },
  { source: "cli/delegate/reporters/node-test", file: "node-test-reporter.mjs", kind: "module" },
  { source: "cli/delegate/reporters/jest", file: "jest-reporter.cjs", kind: "commonjs" },
  { source: "cli/delegate/reporters/jest-filter", file: "jest-filter.cjs", kind: "commonjs" },
  { source: "cli/delegate/reporters/jest-sequencer", file: "jest-sequencer.cjs", kind: "commonjs" },
  { source: "cli/delegate/reporters/mocha", file: "mocha-reporter.cjs", kind: "commonjs" },
  { source: "cli/main", file: "cli.cjs", kind: "commonjs" },
  { source: "cli/start", file: "tsgo.cjs", kind: "commonjs", banner: "#!/usr/bin/env node" },
];

// One TypeScript program compiles everything, and each bundle is then joined from its output.
const compiled = await rollup({
  input: bundles.map(({ source }) => `${source}.ts`),
  external: (id) => !id.startsWith(".") && !id.endsWith(".ts"),
  treeshake: false,
  onLog,
  plugins: [typescript({ noCheck: true, noEmit: false, removeComments: true, sourceMap: false, outDir: stage })],
});
await compiled.write({ dir: stage, preserveModules: true, importAttributesKey: "with", preserveModulesRoot: "." });

/** A source map whose only source is on its ignore list, so that a debugger steps over all of a harness. */
const ignoringMap = { version: 3, sources: ["tsgo:harness"], ignoreList: [0], mappings: "AAAA" };
const hiddenFromDebuggers = `//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify(ignoringMap))}\n`;

/** Engines scan ASCII fastest. An expression is minified, because every run of a binary parses it. */
const polish = (kind) => ({
  name: "polish",
  generateBundle(_, bundle) {
    for (const chunk of Object.values(bundle)) {
      const code =
        kind === "expression"
          ? minifySync(chunk.fileName, chunk.code, { compress: { target: "es2022" } }).code.replace(
              /^var main=|;\s*$/g,
              "",
            )
          : chunk.code;
      chunk.code = (chunk.fileName.endsWith("harness.js") ? hiddenFromDebuggers + code : code).replace(
        /[\u0080-\uffff]/g,
        (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
      );
    }
  },
});

/** yargs measures its help with a library whose Unicode tables take 30 ms to load. Our help is ASCII. */
const asciiWidth = {
  name: "ascii-width",
  resolveId: (id) => (id === "string-width" ? "\0string-width" : null),
  load: (id) => (id === "\0string-width" ? "export default (text) => text.length;" : null),
};

const bundledPackages = new Set();

const noteBundledPackages = {
  name: "note-bundled-packages",
  moduleParsed({ id }) {
    const folder = /^[^\0].*node_modules\/(@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/"))?.[0];
    if (folder) bundledPackages.add(folder);
  },
};

function licenceOf(folder) {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`));
  return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`) : ""}\n`;
}

const finish = {
  name: "finish",
  writeBundle() {
    rmSync(stage, { recursive: true });
    chmodSync("dist/tsgo.cjs", 0o755);
    copyFileSync("cli/report/page/page.css", "dist/report-page.css");
    writeFileSync("dist/bundled-licences.txt", [...new Set([...bundledPackages].map(licenceOf))].sort().join("\n"));
    // The manifest pins each tool whose version changes what we compile.
    const hash = createHash("sha256").update(readFileSync("package.json"));
    for (const name of readdirSync("dist").sort()) hash.update(readFileSync(`dist/${name}`));
    writeFileSync("dist/build-id", hash.digest("hex"));
  },
};

export default bundles.map(({ source, file, kind, banner }, index) => ({
  input: `${stage}/${source}.js`,
  plugins: [
    asciiWidth,
    noteBundledPackages,
    nodeResolve({ preferBuiltins: true, exportConditions: ["node"] }),
    commonjs(),
  ],
  onLog,
  output: {
    file: `dist/${file}`,
    ...(kind === "expression" ? { format: "iife", name: "main" } : { format: kind }),
    inlineDynamicImports: true,
    importAttributesKey: "with",
    banner,
    plugins: [polish(kind), index === bundles.length - 1 && finish],
  },
}));
