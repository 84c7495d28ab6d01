// The modules of a project, each compiled and resolved once however many packages reach it.
import { pathToFileURL } from "node:url";
import { cacheKey } from "../cache/cache.ts";
import type { ObjectStore } from "../compile/object-store.ts";
import { decodeObject, emptyFacts, encodeObject, type ModuleObject, type ObjectFacts } from "../compile/object.ts";
import { BuildError, diagnosticsOf } from "../diagnostic.ts";
import { portableTables } from "../resolve/deno/import-map.ts";
import type { Mode } from "../resolve/node-resolver.ts";
import { hashOf } from "../util/hash.ts";
import { nodesInCycles } from "./cycles.ts";
import { resolveEdges } from "./edges.ts";
import { findAll } from "./find.ts";
import { isDeclaredScript, isKnownKind } from "./load/compile-options.ts";
import { type Loaded, LoadStage } from "./load/load.ts";
import { isOwn, type Module, moduleKey, type ModuleRef, type Modules, pathInBinary, targetOf } from "./module.ts";
import type { Toolchain } from "./toolchain.ts";

/** A toolchain's graphs. Packages share one unless they compile or link the same file differently. */
export class Graphs {
  readonly #toolchain: Toolchain;
  readonly #store: ObjectStore;
  readonly #made: { external: string[]; constEnums: string[]; graph: Graph }[] = [];

  constructor(toolchain: Toolchain, store: ObjectStore) {
    this.#toolchain = toolchain;
    this.#store = store;
  }

  for(dir: string, constEnums: string[] = []): Graph {
    const { external } = this.#toolchain.project.settings(dir);
    const same = this.#made.find((made) => areEqual(made.external, external) && areEqual(made.constEnums, constEnums));
    if (same) return same.graph;
    const stage = new LoadStage(this.#toolchain, this.#store, constEnums);
    const graph = new Graph(this.#toolchain, stage, this.#store, external);
    this.#made.push({ external, constEnums, graph });
    return graph;
  }
}

function areEqual(a: string[], b: string[]): boolean {
  return a.length === b.length && a.every((name, index) => name === b[index]);
}

export class Graph {
  readonly #toolchain: Toolchain;
  readonly #store: ObjectStore;
  readonly #external: string[];
  readonly #stage: LoadStage;
  readonly #modules = new Map<string, Promise<Module>>();
  readonly #built = new Map<string, Module>();
  readonly #searched = new Set<Module>();
  #checked: Promise<unknown> | undefined;

  constructor(toolchain: Toolchain, stage: LoadStage, store: ObjectStore, external: string[]) {
    this.#toolchain = toolchain;
    this.#store = store;
    this.#external = external;
    this.#stage = stage;
  }

  moduleAt(ref: ModuleRef): Promise<Module> {
    const key = moduleKey(ref);
    if (!this.#modules.has(key)) this.#modules.set(key, this.#build(ref));
    return this.#modules.get(key)!;
  }

  /** All that the entries lead to, in an order that depends only on the sources. */
  async reach(entries: ModuleRef[]): Promise<Map<string, Module>> {
    const reached = new Map<string, Module>();
    for (let wave = entries; wave.length > 0;) {
      const unbuilt = wave.filter((ref) => !this.#built.has(moduleKey(ref)));
      if (unbuilt.length > 0) await Promise.all(unbuilt.map((ref) => this.moduleAt(ref)));
      const next: ModuleRef[] = [];
      for (const key of wave.map(moduleKey)) {
        if (reached.has(key)) continue;
        const module = this.#built.get(key)!;
        reached.set(key, module);
        for (const ref of module.dependencies) next.push(ref);
      }
      wave = next;
    }
    await this.#checkCycles(reached);
    return reached;
  }

  /** The file that a specifier names, if there is one. */
  async find(importer: string, specifier: string, mode: Mode): Promise<ModuleRef | undefined> {
    const [found] = await findAll({ file: importer }, [{ specifier, mode }], this.#toolchain);
    return found!.kind === "file" ? found : undefined;
  }

  canCompile(ref: ModuleRef): boolean {
    return isKnownKind(ref) || Boolean(this.#toolchain.pipeline?.takes(ref));
  }

  /** Only now is it known which modules need the object that checks its imports. */
  async #checkCycles(modules: Modules): Promise<void> {
    // All that an earlier module leads to was searched with it, so it is in no new cycle.
    const fresh = new Set([...modules.values()].filter((module) => !this.#searched.has(module)));
    for (const module of fresh) this.#searched.add(module);
    const importsOf = (module: Module): Module[] =>
      Object.keys(module.object.facts.imports)
        .flatMap((specifier) => targetOf(modules, module, specifier) ?? [])
        .filter((target) => fresh.has(target));
    const checks = nodesInCycles(fresh, importsOf).map((module) => this.#addChecks(module));
    this.#checked = Promise.all([this.#checked, ...checks]);
    await this.#checked;
  }

  async #addChecks(module: Module): Promise<void> {
    module.inCycle = true;
    module.object = await this.variant(module.ref, { checksImports: true });
  }

  /** What a file's source shows, without resolving its imports. Gives nothing if it does not compile. */
  async scan(ref: ModuleRef): Promise<ObjectFacts | undefined> {
    if (!this.#toolchain.project.files.read(ref.file)) return undefined;
    const { source, options } = this.#stage.sourceOf(ref);
    try {
      const object = await this.#store.get(source, options);
      return object.facts;
    } catch (error) {
      if (error instanceof BuildError) return undefined;
      throw error;
    }
  }

  /** Another object of a module: with coverage counters, or one that checks each import that it reads. */
  async variant(
    ref: ModuleRef,
    { counts, checksImports }: { counts?: boolean; checksImports?: true },
  ): Promise<ModuleObject> {
    const loaded = await this.#stage.load(ref);
    const coverAs = counts ? this.#pathOf(ref) : undefined;
    const varied = (given: Loaded): Loaded => ({ ...given, options: { ...given.options, coverAs, checksImports } });
    const counted = counts ? await this.#stage.loadWithCounters(ref) : undefined;
    if (!counted) return this.#objectOf(ref, varied(loaded));
    // The runner's counters are named by a hash of the file's whole path.
    const [plain, object] = [await this.#objectOf(ref, loaded), await this.#objectOf(ref, varied(counted))];
    const portableKey = cacheKey(
      "counted object",
      plain.portableKey ?? plain.key,
      checksImports,
      object.facts.coverage,
    );
    return { ...object, portableKey };
  }

  /** A file that names the checkout's path means something else in another. A tool that adds it would add that one's. */
  async #objectOf(ref: ModuleRef, { source, options, emitted }: Loaded): Promise<ModuleObject> {
    const object = await this.#store.get(source, options, emitted);
    if (!options.isOwn && !options.isTransformed) return object;
    const { files, checkout } = this.#toolchain.project;
    const written = files.hasRead(ref.file) ? files.read(ref.file) : undefined;
    if (written && checkout().isIn(written.bytes))
      return { ...object, portableKey: cacheKey("local object", object.key, checkout().folder) };
    const code = emitted?.code ?? source.bytes;
    if (!checkout().isIn(code)) return object;
    const portableCode = checkout().takenOutOf(code.toString());
    return { ...object, portableKey: cacheKey("portable object", written?.hash, options, portableCode) };
  }

  async #build(ref: ModuleRef): Promise<Module> {
    const path = this.#pathOf(ref) + (ref.query ?? "");
    const links = { imports: new Map(), requires: new Map(), workers: [], dependencies: [], absent: [] };
    const module: Module = {
      ref,
      path,
      isOwn: isOwn(ref),
      isDeclaredModule: false,
      isForBundler: false,
      object: placeholder,
      ...links,
      errors: [],
      shippingWarnings: [],
    };
    try {
      const loaded = await this.#stage.load(ref);
      const { options, emitted } = loaded;
      module.object = await this.#objectOf(ref, loaded);
      module.isDeclaredModule = options.format === "module";
      module.isForBundler = module.isOwn && !this.#toolchain.rules?.nodeLoads && this.#toolchain.isForBundler(ref.file);
      module.isByProgram = emitted !== undefined && !options.isTransformed;
      module.isOtherLanguage = module.isOwn && emitted !== undefined && !isKnownKind({ file: ref.file });
      const { resolver, pipeline, project, rules, deno } = this.#toolchain;
      if (rules?.nodeLoads === "all" && module.isOwn) module.isDeclaredScript = isDeclaredScript(ref, project);
      if (deno && module.isOwn && module.object.facts.features?.resolvesSpecifiers)
        module.importMap = portableTables(deno.importMap, pathToFileURL(ref.file).href);
      await resolveEdges(module, { resolver, pipeline, files: project.files, external: this.#external, rules });
    } catch (error) {
      module.errors.push(
        ...diagnosticsOf(error).map((found) => (found.file ? found : { ...found, file: ref.url ?? ref.file })),
      );
    }
    if (module.errors.length > 0) module.object = brokenObject(module);
    module.dependencies = dependenciesOf(module);
    this.#built.set(moduleKey(ref), module);
    return module;
  }

  #pathOf(ref: ModuleRef): string {
    return pathInBinary(ref, this.#toolchain.project.root);
  }
}

function dependenciesOf({ imports, requires, workers }: Module): ModuleRef[] {
  return [
    ...[...imports.values(), ...requires.values()].flatMap((edge) => ("to" in edge ? [edge.to] : [])),
    ...workers,
  ];
}

const placeholder: ModuleObject = { key: "", facts: emptyFacts("broken"), body: Buffer.alloc(0), textStart: 0 };

/** Stands in for a dependency that does not build, and throws only if something loads it. */
function brokenObject({ path, errors: [error], object }: Module): ModuleObject {
  const code = `${path}:${error!.line ?? 1}:${error!.column ?? 1}: ${error!.message}`;
  const { fault } = error!;
  const { exports, features, written } = object.facts;
  return decodeObject(
    hashOf(code),
    encodeObject({ ...emptyFacts("broken"), exports, features, written }, { format: "broken", code, fault }),
  );
}
