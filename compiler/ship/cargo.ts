// All that a shipped binary holds beyond what its test files import.
import { basename, dirname, join, resolve } from "node:path";
import type { Image } from "../../runtime/protocol/image.ts";
import type { Inputs, LateLoad } from "../../runtime/protocol/messages.ts";
import type { Cache } from "../cache/cache.ts";
import type { Diagnostic } from "../diagnostic.ts";
import { kindAt } from "../disk/files.ts";
import { ancestors, isInNodeModules, isWithin } from "../disk/paths.ts";
import type { Graph } from "../graph/graph.ts";
import { type Module, moduleKey, type ModuleRef, type Modules, pathInBinary, reachFrom } from "../graph/module.ts";
import { type FixtureContent, readFixture } from "../link/fixture.ts";
import { isOfRunner } from "../link/parts.ts";
import type { Package } from "../project/discover.ts";
import { isSourceFileName } from "../project/file-names.ts";
import type { NamedModule, NamedPath, NamedPaths } from "../scan/named-paths.ts";
import { ownName } from "../scan/path-values.ts";
import { Dependencies, folderOfDependency } from "./dependencies.ts";
import { Fixtures, type Wish } from "./fixtures.ts";
import { namedPathsOf } from "./named-paths.ts";
import { loadsOfRun, wishesOfRun } from "./run-wishes.ts";
import { shippingWarningsOf } from "./warnings.ts";

/** The modules of a package's own tests, or of one module set. */
export interface Linkage {
  graph: Graph;
  modules: Modules;
  /** Those of a runner that is linked apart. */
  engineModules?: Modules;
  /** Where its tests run. */
  workingFolder: string;
}

/** A module to add, with the place that has named it. */
interface Root {
  ref: ModuleRef;
  place?: Wish["place"];
}

export class Cargo {
  readonly warnings: Diagnostic[] = [];
  readonly #package: Package;
  readonly #cache: Cache;
  readonly #seen: Inputs | undefined;
  readonly #fixtures: Fixtures;
  readonly #dependencies: Dependencies;
  readonly #namedFiles: NonNullable<Image["namedFiles"]> = {};

  /** `asked` is what runners need of the disk. `seen` is what the tests have used when they ran in place. */
  constructor(pkg: Package, asked: string[], cache: Cache, seen: Inputs | undefined) {
    this.#package = pkg;
    this.#cache = cache;
    this.#seen = seen;
    this.#dependencies = new Dependencies(pkg.project);
    const isInstalled = this.#dependencies.includes;
    this.#fixtures = new Fixtures(pkg, { ofRunners: asked, isInstalled, seen }, this.warnings);
  }

  get additions(): Diagnostic[] {
    return this.#fixtures.additions;
  }

  /** Takes the files that the modules name. Gives them back in their order, followed by those that they load by name. */
  async complete(linkage: Linkage): Promise<Modules> {
    const { graph, engineModules } = linkage;
    let { modules } = linkage;
    if (modules.size === 0) return modules;
    const seenWishes = wishesOfRun(this.#seen);
    const met = new Set<Module>();
    const tried = new Set<string>();
    let roots = (await Promise.all(loadsOfRun(this.#seen).map((load) => this.#follow(load, graph)))).flat();
    do {
      const added = await this.#admit(roots, modules, graph, tried);
      if (added.length > 0) modules = await graph.reach([...[...modules.values()].map(({ ref }) => ref), ...added]);
      const fresh = [...modules.values(), ...(engineModules?.values() ?? [])].filter((module) => !met.has(module));
      for (const module of fresh) met.add(module);
      for (const { ref } of fresh) this.#dependencies.add(ref);
      roots = [];
      for (const module of fresh) roots.push(...(await this.#takeNamedBy(module, linkage)));
      for (const wish of seenWishes) this.#grantSeen(wish);
      if ([...modules.values()].some(mayLoadFixtures)) roots.push(...this.#codeFixtures());
    } while (roots.some(({ ref }) => !tried.has(moduleKey(ref)) && !modules.has(moduleKey(ref))));
    if ([...modules.values()].some(startsPrograms)) await this.#takeScripts(graph);
    return modules;
  }

  /** Call when each set is complete. */
  contents(): Pick<Image, "namedFiles" | "wholeFolders"> & { files: FixtureContent[] } {
    const { files } = this.#package.project;
    const whole = [...this.#fixtures.wholeFolders].map(([folder, isDeep]) => [
      this.#dependencies.pathInBinary(folder),
      isDeep,
    ]);
    return {
      files: this.#fixtures.all.map((fixture) =>
        readFixture(fixture, this.#dependencies.pathInBinary(fixture.file), files),
      ),
      namedFiles: sortedObject(Object.entries(this.#namedFiles)),
      wholeFolders: sortedObject(whole as [string, boolean][]),
    };
  }

  /** After a run in place, nothing is left to guess. */
  warningsAbout(modules: Module[]): Diagnostic[] {
    return shippingWarningsOf(modules, this.#package, this.#seen ? undefined : (module) => this.#namedBy(module));
  }

  #namedBy(module: Module): NamedPaths | undefined {
    return isOfRunner(module) ? undefined : namedPathsOf(module, this.#package.project.files, this.#cache);
  }

  async #takeNamedBy(module: Module, { graph, workingFolder }: Linkage): Promise<Root[]> {
    const { paths = [], modules = [] } = this.#namedBy(module) ?? {};
    const roots = paths.flatMap((named) => this.#takePath(module, named, workingFolder));
    // A dependency asks where another package is only to load it, or to see if it is there.
    const wanted = modules.filter(({ use, specifier }) => module.isOwn || use === "loads" || specifier.startsWith("."));
    for (const named of wanted) roots.push(...(await this.#takeModule(module, named, graph)));
    return roots;
  }

  #takePath({ ref: { file }, isOwn }: Module, named: NamedPath, workingFolder: string): Root[] {
    const { start, isImported, line, column } = named;
    const relative = named.path.replace(ownName, () => basename(file));
    if (relative.includes(ownName)) return [];
    const path = resolve(start === "module" ? dirname(file) : workingFolder, relative);
    // A dependency names its own folders to find its code, and the project's files only to probe for them.
    if (!isOwn && (start === "cwd" || isWithin(path, file) || !isWithin(folderOfDependency(file), path))) return [];
    const wish: Wish = { path, extent: "tree", place: { file, line, column } };
    if (isImported) return this.#fixtures.list(wish).flatMap((found) => rootOf(found, wish.place));
    this.#fixtures.grant(wish);
    return [];
  }

  async #takeModule({ ref }: Module, named: NamedModule, graph: Graph): Promise<Root[]> {
    const { specifier, mode, use, line, column } = named;
    const place = { file: ref.file, line, column };
    const [root] = await this.#follow([ref.file, specifier, mode], graph);
    if (!root) return [];
    this.#dependencies.add(root.ref);
    if (use === "loads") return [{ ...root, place }];
    this.#fixtures.grant({ path: root.ref.file, extent: "itself", place });
    if (use === "finds" || !graph.canCompile(root.ref)) return [];
    // A library such as proxyquire looks on the disk for the module, and for those that it is to replace in it.
    const { dependencies } = await graph.moduleAt(root.ref);
    for (const { file } of dependencies)
      if (!isInNodeModules(file)) this.#fixtures.grant({ path: file, extent: "itself", place });
    return [{ ...root, place }];
  }

  /** Notes where a specifier leads, as a shipped binary has no resolver to ask. */
  async #follow([importer, specifier, mode]: LateLoad, graph: Graph): Promise<Root[]> {
    const ref = await graph.find(importer, specifier, mode);
    if (!ref) return [];
    const { root } = this.#package.project;
    const isAbsolute = /^(file:|[\\/]|\w:[\\/])/.test(specifier);
    if (!isAbsolute)
      this.#namedFiles[`${this.#dependencies.pathInBinary(importer)}\0${specifier}`] =
        pathInBinary(ref, root) + (ref.query ?? "");
    return [{ ref }];
  }

  /** Leaves out each that would bring a private file of the project's with it, unless it is asked for. */
  async #admit(roots: Root[], modules: Modules, graph: Graph, tried: Set<string>): Promise<ModuleRef[]> {
    const fresh = roots.filter(
      ({ ref }) => graph.canCompile(ref) && !modules.has(moduleKey(ref)) && !tried.has(moduleKey(ref)),
    );
    for (const { ref } of roots) tried.add(moduleKey(ref));
    const all = await graph.reach(fresh.map(({ ref }) => ref));
    const isNew = (module: Module): boolean => module.isOwn && !modules.has(moduleKey(module.ref));
    const admitted = fresh.filter(({ ref, place }) => {
      if (this.#fixtures.isAsked(ref.file)) return true;
      const brought = reachFrom(all, [all.get(moduleKey(ref))!], isNew).filter(isNew);
      return brought.every((module) => this.#fixtures.allows(module.ref.file, place));
    });
    for (const { ref, place } of admitted)
      if (place)
        this.additions.push({ ...place, message: `${this.#dependencies.pathInBinary(ref.file)}, as a module` });
    return admitted.map(({ ref }) => ref);
  }

  #codeFixtures(): Root[] {
    const scripts = this.#fixtures.all.filter(({ file }) => isSourceFileName(file));
    return scripts.flatMap((fixture) => rootOf(fixture, undefined));
  }

  /** A script that a test starts reads from the disk all that it imports, and the manifests that say what those are. */
  async #takeScripts(graph: Graph): Promise<void> {
    const reached = await graph.reach(this.#codeFixtures().map(({ ref }) => ref));
    const { project } = this.#package;
    for (const { ref } of reached.values()) {
      if (ref.url !== undefined) continue;
      this.#dependencies.add(ref);
      const top = isInNodeModules(ref.file) ? folderOfDependency(ref.file) : project.root;
      const manifests = ancestors(dirname(ref.file)).flatMap((folder) => {
        return isWithin(top, folder) ? join(folder, "package.json") : [];
      });
      for (const path of [ref.file, ...manifests]) this.#fixtures.grant({ path, extent: "itself" });
    }
  }

  /** A run also reads the system's files, which are no fixtures. */
  #grantSeen(wish: Wish): void {
    const { folder } = this.#package.project.checkout();
    const isNear = isWithin(folder, wish.path) || this.#dependencies.includes(wish.path);
    const isDataFile = kindAt(wish.path) === "file" && wish.extent !== "itself" && !isSystemPath(wish.path);
    if (isNear || isDataFile) this.#fixtures.grant(wish);
  }
}

function rootOf({ file, size }: { file: string; size?: number }, place: Wish["place"]): Root[] {
  const isModule = size !== undefined && (isSourceFileName(file) || file.endsWith(".json"));
  return isModule ? [{ ref: { file }, place }] : [];
}

function mayLoadFixtures(module: Module): boolean {
  return (module.isOwn && module.object.facts.computed.length > 0) || startsPrograms(module);
}

function startsPrograms({ isOwn, imports, requires }: Module): boolean {
  const starters = /^((node:)?(child_process|cluster)|execa|cross-spawn|tinyexec|nano-spawn)$/;
  return isOwn && [...imports.keys(), ...requires.keys()].some((specifier) => starters.test(specifier));
}

function isSystemPath(path: string): boolean {
  return /^\/(dev|etc|proc|sys|usr|lib\w*|bin)\//.test(path) || path === process.execPath;
}

/** Gives nothing for no entries. */
function sortedObject<Value>(entries: [string, Value][]): Record<string, Value> | undefined {
  return entries.length > 0 ? Object.fromEntries(entries.toSorted(([a], [b]) => (a < b ? -1 : 1))) : undefined;
}
