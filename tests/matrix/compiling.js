// Random graphs of modules must log the same under tsgo as under plain Node, with each front end and in each format.
import assert from "node:assert/strict";
import { observer, randomGraphs } from "../support/random-modules.js";
import { Sandbox } from "../support/sandbox.js";

const seed = Number(process.env.COMPILING_SEED ?? 1);

const padding = `\n;void "${"x".repeat(2 ** 19)}";\n`;
/** Only TypeScript compiles a namespace, and it can do so one file at a time. */
const namespace = "\n;namespace Unused { void 0; }\n";
const toCommonJs = { dialect: "convertible", extension: "ts", type: "commonjs" };

/** `suffix` is added to tsgo's copy of each module. */
export const variants = {
  "system/javascript": { count: 150 },
  "system/dependency": { count: 60, folder: "node_modules/d" },
  "system/fast": { count: 60, extension: "ts" },
  "system/transpile": { count: 30, extension: "ts", suffix: namespace },
  "system/tsc": { count: 30, extension: "ts", flags: ["--compiler", "tsc"] },
  "system/covered": { count: 30, flags: ["--cover"] },
  "system/large": { count: 10, dialect: "convertible", suffix: padding },
  "commonjs/fast": { count: 100, ...toCommonJs },
  "commonjs/transpile": { count: 30, ...toCommonJs, suffix: namespace },
  "commonjs/tsc": { count: 30, ...toCommonJs, forTsc: true, flags: ["--compiler", "tsc"] },
  "commonjs/large": { count: 10, ...toCommonJs, suffix: padding },
  "script/javascript": { count: 40, dialect: "script", type: "commonjs" },
  "script/fast": { count: 30, dialect: "script", type: "commonjs", extension: "ts" },
  "script/tsc": { count: 20, dialect: "script", type: "commonjs", extension: "ts", flags: ["--compiler", "tsc"] },
};

export async function compareWithNode(t, variant) {
  const { count, dialect = "module", type = "module", forTsc, flags = [] } = variant;
  t.log(`COMPILING_SEED=${seed}`);
  const graphs = randomGraphs({ seed, count, dialect, forTsc });
  const compilerOptions = { target: "es2022", module: "nodenext", verbatimModuleSyntax: dialect === "module" };
  const sandbox = new Sandbox(t, {
    ...projectOf("node", graphs, { type: dialect === "script" ? "commonjs" : "module" }),
    ...projectOf("tsgo", graphs, { ...variant, type }),
    "node/main.mjs": 'import { TestObserve } from "./a_test.mjs"; await TestObserve();',
    "tsgo/tsconfig.json": JSON.stringify({ compilerOptions }),
  });
  await sandbox.expect(0, ["node", "main.mjs"], { cwd: sandbox.path("node") });
  await sandbox.expect(0, ["tsgo", "test", "--no-check", ...flags], { cwd: sandbox.path("tsgo") });
  const [theirs, ours] = ["node", "tsgo"].map((side) => JSON.parse(sandbox.read(`${side}/logs.json`)));
  const differing = [...graphs.keys()].filter((number) => String(ours[number]) !== String(theirs[number]));
  if (differing.length > 0)
    t.log(`${differing.length} of ${count} graphs differ. The first:\n${graphs[differing[0]].join("----\n")}`);
  for (const [number, graph] of graphs.entries()) {
    assert.doesNotMatch(theirs[number].join("\n"), /cannot load/, graph.join("----\n"));
    assert.deepEqual(ours[number], theirs[number]);
  }
}

/** The files of graph 7 are 7-0.js, 7-1.js and so on. */
function projectOf(root, graphs, { type, extension = "js", folder = ".", suffix = "" }) {
  const modules = graphs.flatMap((graph, number) =>
    graph.map((text, index) => [
      `${root}/${folder}/${number}-${index}.${extension}`,
      text.replace(/"\.\/(\d\.js")/g, `"./${number}-$1`) + suffix,
    ]),
  );
  const loads = graphs.map((_, number) => `await observe(() => import("./${folder}/${number}-0.js"))`);
  const manifest = JSON.stringify({ name: "p", type });
  return {
    ...Object.fromEntries(modules),
    [`${root}/package.json`]: manifest,
    [`${root}/${folder}/package.json`]: manifest,
    [`${root}/a_test.m${extension}`]: `import { writeFileSync } from "node:fs";${observer}
      export async function TestObserve() { writeFileSync("logs.json", JSON.stringify([${loads.join()}])); }`,
  };
}
