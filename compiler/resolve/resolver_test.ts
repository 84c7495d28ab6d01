// Lays out random packages, and compares the resolver's answers with Node's own.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { Files } from "../disk/files.ts";
import { Project } from "../project/project.ts";
import { TsConfigs } from "../project/tsconfig.ts";
import type { Mode } from "./node-resolver.ts";
import { Resolver } from "./resolver.ts";

const words = (text: string): string[] => text.split(" ");

const fileNames = words("index.js index.json a.js a.json a.cjs a.ts a/index.js lib.js lib/index.js lib/a.js lib/b.mjs");
/** None ends in a name and a slash, which Node itself reads differently in each mode. */
const main = fc.constantFrom(...words(". ./ a a.js ./a lib ./lib/a lib/b.mjs gone.js"));
const condition = fc.constantFrom(...words("import require node node-addons custom browser default"));
const { target } = fc.letrec<{ target: unknown }>((tie) => ({
  target: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...words("./index.js ./a.js ./a.cjs ./lib/a.js ./lib/b.mjs ./*.js ./lib/*.js ./lib/*"), null),
    fc.dictionary(condition, tie("target"), { minKeys: 1, maxKeys: 3 }),
    fc.array(tie("target"), { minLength: 1, maxLength: 2 }),
  ),
}));
const mapOf = (keys: string): fc.Arbitrary<unknown> =>
  fc.dictionary(fc.constantFrom(...words(keys)), target, { minKeys: 1 });
const packageLayout = fc.record({
  files: fc.subarray(fileNames, { minLength: 5 }),
  manifest: fc.record(
    { main, exports: fc.oneof(target, mapOf(". ./a ./* ./*.js ./lib/*")), imports: mapOf("#a #* #*.js #lib/*") },
    { requiredKeys: [] },
  ),
  libManifest: fc.option(fc.record({ main }), { freq: 2 }),
});
type Layout = typeof packageLayout extends fc.Arbitrary<infer Value> ? Value : never;

const subpaths = ["", ...words("/ /a /a/ /a.js /lib /lib/ /lib/. /lib/.. /lib/a /lib/a.js /lib/b.mjs")];
/** Node has deprecated a trailing slash that matches a pattern of `exports`. */
const deprecated = /^(own|dep)\/.+\/$/;
const specifiers = [
  ...["..", "own", "dep", "../node_modules/dep"]
    .flatMap((head) => subpaths.map((subpath) => head + subpath))
    .filter((specifier) => !deprecated.test(specifier)),
  ...words("#a #a.js #index #lib/a #lib/b.mjs"),
];

interface Question {
  importer: string;
  specifier: string;
  mode: Mode;
}

/** Answers with a file, with "refused" where a map forbids the specifier, or with null. */
const oracle = `
  import { readFileSync, statSync } from "node:fs";
  import { createRequire } from "node:module";
  import { fileURLToPath, pathToFileURL } from "node:url";
  const answers = JSON.parse(readFileSync(0)).map(({ importer, specifier, mode }) => {
    try {
      if (mode === "require") return createRequire(importer).resolve(specifier);
      const file = fileURLToPath(import.meta.resolve(specifier, pathToFileURL(importer).href));
      return statSync(file).isFile() ? file : null;
    } catch ({ code }) {
      return /NOT_EXPORTED|NOT_DEFINED/.test(code) ? "refused" : null;
    }
  });
  console.log(JSON.stringify(answers));`;

function askNode(questions: Question[]): (string | null)[] {
  const flags = words("--conditions=custom --experimental-import-meta-resolve --no-warnings --input-type=module -e");
  const options = { input: JSON.stringify(questions), encoding: "utf8", maxBuffer: 2 ** 28 } as const;
  return JSON.parse(execFileSync(process.execPath, [...flags, oracle], options));
}

/** Gives the path of a file in it to import from. */
function writePackage(dir: string, name: string, { files, manifest, libManifest }: Layout): string {
  const write = (file: string, content: object): void => {
    mkdirSync(dirname(join(dir, file)), { recursive: true });
    writeFileSync(join(dir, file), JSON.stringify(content));
  };
  for (const file of [...files, "test/from.js"]) write(file, {});
  write("package.json", { name, ...manifest });
  if (libManifest) write("lib/package.json", libManifest);
  return join(dir, "test/from.js");
}

/** Where Node finds no file we may, as TypeScript does. `RESOLVE_SEED` tries other layouts. */
export async function TestAgreesWithNode(t: T): Promise<void> {
  const seed = Number(process.env.RESOLVE_SEED ?? 1);
  t.log(`RESOLVE_SEED=${seed}`);
  const root = realpathSync(t.tempDir());
  const layouts = fc.sample(fc.tuple(packageLayout, packageLayout), { seed, numRuns: 25 });
  const importers = layouts.flatMap(([own, dependency], index) => [
    writePackage(join(root, `${index}`), "own", own),
    writePackage(join(root, `${index}/node_modules/dep`), "dep", dependency),
  ]);
  const questions = importers.flatMap((importer) =>
    specifiers.flatMap((specifier) => (["import", "require"] as const).map((mode) => ({ importer, specifier, mode }))),
  );
  const answers = askNode(questions);

  const project = new Project(new Files(), root);
  const conditions = ["custom", "node-addons"];
  const resolver = new Resolver(project, new TsConfigs(project), { import: conditions, require: conditions });
  const disagreements: object[] = [];
  let compared = 0;
  for (const [index, { importer, specifier, mode }] of questions.entries()) {
    const node = answers[index];
    // The project's own code may also take a package's entry for the other mode.
    const isLenient = node === "refused" && !importer.includes("node_modules");
    if (node === null || isLenient) continue;
    const resolution = await resolver.resolve(specifier, { file: importer }, mode);
    const ours = resolution.kind === "file" ? resolution.file : "refused";
    const layout = layouts[Math.floor(importers.indexOf(importer) / 2)];
    if (ours !== node) disagreements.push({ importer, specifier, mode, node, ours, layout });
    compared++;
  }
  for (const disagreement of disagreements.slice(0, 5)) t.error(JSON.stringify(disagreement));
  assert.ok(compared > 1000, `only ${compared} answers were compared`);
}
