// Links the files of other runners into module sets, and gives each file a key of its own.
import { posix } from "node:path";
import type { Part, PartError, PartImage } from "../../runtime/protocol/parts.ts";
import { cacheKey } from "../cache/cache.ts";
import { withoutRoot } from "../compat/rules.ts";
import type { ModuleSetSpec, PartSpec } from "../compat/runner-project.ts";
import type { ModuleObject } from "../compile/object.ts";
import type { Diagnostic } from "../diagnostic.ts";
import { relativePath } from "../disk/paths.ts";
import type { Graph } from "../graph/graph.ts";
import { type Module, type Modules, ownerOf, reachFrom, targetOf } from "../graph/module.ts";
import type { Package } from "../project/discover.ts";
import { hashOf } from "../util/hash.ts";
import { memoize } from "../util/memoize.ts";
import { type Code, codeOf } from "./code.ts";
import { componentsAmong, countableFiles, instrumentFiles } from "./counters.ts";
import { type LinkedModuleSet, linkModules } from "./image.ts";
import { shortcutsOf } from "./shortcuts.ts";

/** A test file or a global setup, with what its check has found. */
export interface PartInput extends Pick<PartImage, "typeTests" | "focus"> {
  summary: Part;
  /** A global setup has none. */
  file?: string;
  spec: PartSpec;
  errors: Diagnostic[];
}

export interface ModuleSetInput {
  spec: ModuleSetSpec;
  graph: Graph;
  modules: Modules;
  /** Those of the runner's own, if they are linked apart. */
  engineModules: Modules | undefined;
  parts: PartInput[];
}

export interface LinkedParts {
  hash: string;
  moduleSets: LinkedModuleSet[];
  images: PartImage[];
  /** Those that are tests, in order. */
  summaries: Part[];
  modules: Module[];
  /** Those that are not a runner's own. */
  usersModules(): Module[];
  testFiles: Set<string>;
  errors: Diagnostic[];
  codeOf(name: string): Code;
  /** Those that a part leads to, without its runner's. */
  modulesOf(name: string): Module[];
}

interface Linking {
  package: Package;
  cover: boolean;
  /** Whether a file counts, under --cover, for a module set. */
  counts(file: string, moduleSet: ModuleSetSpec): boolean;
  warnings: Diagnostic[];
}

export async function linkParts(inputs: ModuleSetInput[], linking: Linking): Promise<LinkedParts> {
  const { root } = linking.package.project;
  const packageFolder = relativePath(root, linking.package.dir);
  const moduleSets: LinkedModuleSet[] = [];
  const images: PartImage[] = [];
  const codes = new Map<string, () => Code>();
  const reaches = new Map<string, () => Module[]>();
  for (const input of inputs) {
    const { spec, modules, engineModules } = input;
    const { replacements, coverage } = await variantsOf(input, linking);
    const linked = linkModules(engineModules ? [modules, engineModules] : [modules], root, replacements);
    const { runner, config, env, rules } = withoutRoot(spec, root);
    const moduleSet = { runner, root: relativePath(root, spec.root), config, env, rules, coverage };
    // A file's result has the coverage of what it loads, which its digests stand for, and of its folder.
    const ofFolder = Object.entries(coverage ?? {}).filter(([path]) => posix.dirname(path) === packageFolder);
    const setKey = cacheKey("moduleSet", { ...moduleSet, coverage: coverage && ofFolder });
    const engineOf = memoize((files) => {
      const reached = reach(engineModules ?? modules, JSON.parse(files));
      return { reached: new Set(reached), digest: hashOf(reached.map(linked.digestOf).join("")) };
    });
    const { barrels, ofParts } = shortcutsOf(input, linked, setKey, root);
    for (const [index, part] of input.parts.entries()) {
      const image = imageOf(part, input, moduleSets.length, root);
      part.summary.hasBarrels = barrels && true;
      images.push({ ...image, ...ofParts[index] });
      reaches.set(image.name, () => reachBesideRunner(part, input));
      codes.set(image.name, () => {
        const own = reach(modules, [part.file ?? [], ...Object.values(part.spec.roles ?? {})].flat());
        const engine = engineOf(JSON.stringify(Object.values(part.spec.engine ?? {}).flat()));
        // What a runner's own code could load unseen, it does not.
        const users = own.filter((module) => !engine.reached.has(module));
        const digest = hashOf(users.map(linked.digestOf).join(""));
        // The places of its modules change with the other files, and the digests stand for them.
        const roles = withoutRoot(part.spec.roles, root);
        const unplaced = { ...image, program: undefined, module: undefined, rank: undefined, roles };
        return codeOf(cacheKey("part", setKey, unplaced, engine.digest, digest), users);
      });
    }
    moduleSets.push({ ...moduleSet, barrels, modules: linked });
  }
  const all = inputs.flatMap(({ parts }) => parts);
  const tests = all.filter(({ file }) => file !== undefined);
  images.sort(byName);
  return {
    hash: cacheKey(
      "parts",
      images,
      moduleSets.map(({ modules, ...moduleSet }) => [modules.hash, moduleSet]),
    ),
    moduleSets,
    images,
    summaries: tests.map(({ summary }) => summary).sort(byName),
    modules: inputs.flatMap(({ modules, engineModules }) => [...modules.values(), ...(engineModules?.values() ?? [])]),
    usersModules: () => inputs.flatMap(usersModulesOf),
    testFiles: new Set(tests.map(({ file }) => file!)),
    errors: all.flatMap(({ file, errors }) => errors.map((error) => ({ file, ...error }))),
    codeOf: memoize((name) => codes.get(name)!()),
    modulesOf: (name) => reaches.get(name)!(),
  };
}

export function isOfRunner(module: Module): boolean {
  return !module.isOwn && /^(vitest|@vitest\/.*|jest(-.*)?|@jest\/.*|expect|mocha)$/.test(ownerOf(module));
}

/** An environment of the project's own is among the runner's modules, and counts here. */
function reachBesideRunner({ file, spec }: PartInput, { modules, engineModules = modules }: ModuleSetInput): Module[] {
  const isFollowed = (module: Module): boolean => !isOfRunner(module);
  const roots = [file ?? [], ...Object.values(spec.roles ?? {})].flat().map((path) => modules.get(path)!);
  const ofEngine = Object.values(spec.engine ?? {}).flatMap((paths) => paths.map((path) => engineModules.get(path)!));
  const ownOfEngine = ofEngine.filter(({ isOwn }) => isOwn);
  return [...reachFrom(modules, roots, isFollowed), ...reachFrom(engineModules, ownOfEngine, isFollowed)];
}

function usersModulesOf({ modules, engineModules, parts }: ModuleSetInput): Module[] {
  const runners = new Set(
    engineModules
      ? []
      : reach(
          modules,
          parts.flatMap(({ spec }) => Object.values(spec.engine ?? {}).flat()),
        ),
  );
  return [...modules.values()].filter((module) => !runners.has(module));
}

function byName(a: Part, b: Part): number {
  return a.name < b.name ? -1 : 1;
}

const indexesOf = new WeakMap<Modules, Map<string, number>>();

function indexIn(modules: Modules, file: string): number {
  if (!indexesOf.has(modules)) indexesOf.set(modules, new Map([...modules.keys()].map((key, index) => [key, index])));
  return indexesOf.get(modules)!.get(file)!;
}

function imageOf(
  { summary, file, spec, errors, typeTests, focus }: PartInput,
  { modules, engineModules }: ModuleSetInput,
  moduleSet: number,
  root: string,
): PartImage {
  const own = (path: string): number => indexIn(modules, path);
  const engine = (path: string): number => (engineModules ? modules.size + indexIn(engineModules, path) : own(path));
  const table = (roles: PartSpec["roles"] = {}, indexOf: typeof own): [string, number[]][] =>
    Object.entries(roles).map(([role, files]) => [role, files.map(indexOf)]);
  const describe = ({ file: path, line, column, message }: Diagnostic): PartError => ({
    message,
    path: path && relativePath(root, path),
    line,
    column,
  });
  return {
    ...summary,
    program: moduleSet,
    module: file === undefined ? undefined : own(file),
    roles: Object.fromEntries([...table(spec.roles, own), ...table(spec.engine, engine)]),
    settings: withoutRoot(spec.settings, root),
    envFiles: withoutRoot(spec.envFiles, root),
    errors: errors.length > 0 ? errors.map(describe) : undefined,
    typeTests,
    focus,
  };
}

/** The modules that some files lead to, among those of their module set. */
export function reach(modules: Modules, files: string[]): Module[] {
  const roots = files.map((file) => modules.get(file)!);
  return reachFrom(modules, roots);
}

async function variantsOf(
  input: ModuleSetInput,
  linking: Linking,
): Promise<{ replacements: Map<Module, ModuleObject>; coverage?: LinkedModuleSet["coverage"] }> {
  const { modules, graph, spec } = input;
  const own = [...modules.values()].filter(({ isOwn, object }) => isOwn && object.facts.format !== "broken");
  const counted = (): string[] =>
    [...countableFiles(linking.package, modules), ...componentsAmong(modules)].filter((file) =>
      linking.counts(file, spec),
    );
  const instrumented = linking.cover ? await instrumentFiles(counted(), input, linking.warnings) : undefined;
  const replacements = instrumented?.replacements ?? new Map<Module, ModuleObject>();
  if (spec.runner !== "vitest") return { replacements, coverage: instrumented?.coverage };
  // Vitest fails a read of a name that a mock lacks.
  const mocked = new Set(
    own.flatMap((module) =>
      (module.object.facts.mocked ?? []).map((specifier) => targetOf(modules, module, specifier) ?? specifier),
    ),
  );
  for (const module of mocked.size > 0 ? own : []) {
    const importsMock = Object.keys(module.object.facts.imports).some((specifier) =>
      mocked.has(targetOf(modules, module, specifier) ?? specifier),
    );
    if (importsMock)
      replacements.set(
        module,
        await graph.variant(module.ref, { counts: replacements.has(module), checksImports: true }),
      );
  }
  return { replacements, coverage: instrumented?.coverage };
}
