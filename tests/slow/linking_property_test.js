// Random graphs of ES modules, with cycles, stars and re-exports. Each module logs all that it can see, before and
// after its declarations, and Node itself is the oracle.
import assert from "node:assert/strict";
import fc from "fast-check";
import { Sandbox } from "../support/sandbox.js";

const seed = Number(process.env.LINKING_SEED ?? 1);
const size = 4;
const names = ["a", "b"];

const target = fc.nat(size - 1);
const source = fc.record({ from: target, name: fc.constantFrom(...names) });
const provision = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom("let", "var", "function", "class", "none") },
  source,
);
const moduleShape = fc.record({
  provisions: fc.tuple(provision, provision),
  stars: fc.uniqueArray(target, { maxLength: 2 }),
  imports: fc.array(source, { maxLength: 2 }),
  namespaces: fc.array(target, { maxLength: 1 }),
});

function declaration(kind, name, id) {
  if (kind === "none") return "";
  if (kind === "function") return `export function ${name}() { return "${id}"; }`;
  if (kind === "class") return `export class ${name} { static id = "${id}"; }`;
  if (typeof kind === "string") return `export ${kind} ${name} = "${id}"; changes.push(() => (${name} += "!"));`;
  return `export { ${kind.name} as ${name} } from "./${kind.from}.js";`;
}

function moduleText({ provisions, stars, imports, namespaces }, index) {
  const looks = [
    ...imports.map((_, number) => `() => i${number}`),
    ...namespaces.flatMap(() => names.flatMap((name) => [`() => ns.${name}`, `() => "${name}" in ns`])),
  ];
  return [
    ...imports.map(({ from, name }, number) => `import { ${name} as i${number} } from "./${from}.js";`),
    ...namespaces.map((from) => `import * as ns from "./${from}.js";`),
    ...stars.map((from) => `export * from "./${from}.js";`),
    `const look = () => see(${index}, ${looks.join(", ")}); look(); looks.push(look);`,
    ...provisions.map((kind, number) => declaration(kind, names[number], `${index}${names[number]}`)),
    "look();",
  ].join("\n");
}

const observer = `
const show = (value) => (typeof value === "function" ? (value.id ?? value()) : String(value));
const attempt = (read) => { try { return show(read()); } catch (error) { return error.name; } };
export async function observe(load) {
  const log = [];
  Object.assign(globalThis, { changes: [], looks: [], see: (index, ...reads) => log.push([index, ...reads.map(attempt)].join()) });
  await load();
  for (const step of [...looks, ...changes, ...looks]) step();
  return log;
}`;

const oracle = (count) => `
import { observe } from "./observer.js";
const logs = [];
for (let number = 0; number < ${count}; number++) logs.push(await observe(() => import(\`./g\${number}/0.js\`)).catch(() => null));
console.log(JSON.stringify(logs));`;

const testFile = (numbers) => `
import { writeFileSync } from "node:fs";
import { observe } from "./observer.js";
export async function TestObserve() {
  const logs = {};
  ${numbers.map((number) => `logs[${number}] = await observe(() => import("./g${number}/0.js"));`).join("\n")}
  writeFileSync("ours.json", JSON.stringify(logs));
}`;

export async function TestModulesSeeWhatTheySeeOnNode(t) {
  await t.parallel();
  t.log(`LINKING_SEED=${seed}`);
  const graphs = fc.sample(fc.array(moduleShape, { minLength: size, maxLength: size }), { seed, numRuns: 300 });
  const files = graphs.flatMap((graph, number) =>
    graph.map((shape, index) => [`g${number}/${index}.js`, moduleText(shape, index)]),
  );
  const sandbox = new Sandbox(t, {
    "package.json": '{ "type": "module" }',
    "observer.js": observer,
    "oracle.js": oracle(graphs.length),
    ...Object.fromEntries(files),
  });
  const wanted = JSON.parse((await sandbox.expect(0, ["node", "oracle.js"])).stdout);
  // The others import a name that is missing or ambiguous, which fails a build.
  const linkable = [...wanted.keys()].filter((number) => wanted[number] !== null);
  assert.ok(linkable.length >= 50, `only ${linkable.length} graphs link`);
  sandbox.write({ "a_test.js": testFile(linkable) });
  await sandbox.expect(0, ["tsgo", "test"]);
  const ours = JSON.parse(sandbox.read("ours.json"));
  for (const number of linkable)
    assert.deepEqual(ours[number], wanted[number], graphs[number].map(moduleText).join("\n----\n"));
}
