// The modules of a project, each compiled and resolved once however many packages reach it.
import { hashOf } from "../cache/hash.ts";
import type { ObjectStore } from "../compile/object-store.ts";
import { decodeObject, emptyFacts, encodeObject, type ModuleObject, type ObjectFacts } from "../compile/object.ts";
import type { Recipe } from "../compile/recipe.ts";
import { withoutCacheNote } from "../deno/remote.ts";
import { BuildError, diagnosticsOf } from "../diagnostic.ts";
import type { Content } from "../disk/files.ts";
import { relativePath } from "../disk/paths.ts";
import { memoize } from "../memoize.ts";
import type { Toolchain } from "../toolchain.ts";
import { assetCode, isAsset } from "./assets.ts";
import { nodesInCycles } from "./cycles.ts";
import { resolveEdges } from "./edges.ts";
import { type Modules, targetOf } from "./exports.ts";
import { isOwn, type Module, moduleKey, type ModuleRef } from "./module.ts";
import { recipeFor } from "./recipe-for.ts";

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
    const graph = new Graph(this.#toolchain, this.#store, external, constEnums);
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
  /** A module that mentions one of these is compiled by a whole program, which can inline its members. */
  readonly #constEnums: string[];
  readonly #modules = new Map<string, Promise<Module>>();
  readonly #loaded = new Map<string, Module>();
  readonly #searched = new Set<Module>();
  #checked: Promise<unknown> | undefined;

  constructor(toolchain: Toolchain, store: ObjectStore, external: string[], constEnums: string[]) {
    this.#toolchain = toolchain;
    this.#store = store;
    this.#external = external;
    this.#constEnums = constEnums;
  }

  load(ref: ModuleRef): Promise<Module> {
    const key = moduleKey(ref);
    if (!this.#modules.has(key)) this.#modules.set(key, this.#load(ref));
    return this.#modules.get(key)!;
  }

  /** All that the entries lead to, in an order that depends only on the sources. */
  async reach(entries: ModuleRef[]): Promise<Map<string, Module>> {
    const reached = new Map<string, Module>();
    for (let wave = entries; wave.length > 0;) {
      const unloaded = wave.filter((ref) => !this.#loaded.has(moduleKey(ref)));
      if (unloaded.length > 0) await Promise.all(unloaded.map((ref) => this.load(ref)));
      const next: ModuleRef[] = [];
      for (const key of wave.map(moduleKey)) {
        if (reached.has(key)) continue;
        const module = this.#loaded.get(key)!;
        reached.set(key, module);
        for (const ref of module.dependencies) next.push(ref);
      }
      wave = next;
    }
    await this.#checkCycles(reached);
    return reached;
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
    module.object = await this.#compile(module.ref, { checksImports: true });
  }

  /** What a file's source shows, without resolving its imports. Gives nothing if it does not compile. */
  async scan(ref: ModuleRef): Promise<ObjectFacts | undefined> {
    const source = this.#toolchain.project.files.read(ref.file);
    if (!source) return undefined;
    const recipe = this.#recipeOf(ref);
    try {
      const object = await this.#store.get(source, recipe);
      return object.facts;
    } catch (error) {
      if (error instanceof BuildError) return undefined;
      throw error;
    }
  }

  /** Another object of a module: with coverage counters, or one that checks each import that it reads. */
  variant(
    ref: ModuleRef,
    { counts, checksImports }: { counts?: boolean; checksImports?: true },
  ): Promise<ModuleObject> {
    return this.#compile(ref, { coverAs: counts ? this.#pathOf(ref) : undefined, checksImports });
  }

  async #load(ref: ModuleRef): Promise<Module> {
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
      module.object = await this.#compile(ref);
      module.isDeclaredModule = this.#recipeOf(ref).format === "module";
      module.isForBundler = module.isOwn && this.#toolchain.isForBundler(ref.file);
      const { resolver, project, rules } = this.#toolchain;
      await resolveEdges(module, { resolver, files: project.files, external: this.#external, rules });
    } catch (error) {
      module.errors.push(
        ...diagnosticsOf(error).map((found) => (found.file ? found : { ...found, file: ref.url ?? ref.file })),
      );
    }
    if (module.errors.length > 0) module.object = brokenObject(module);
    module.dependencies = dependenciesOf(module);
    this.#loaded.set(moduleKey(ref), module);
    return module;
  }

  readonly #recipeOf = memoize((ref: ModuleRef): Recipe => recipeFor(ref, this.#toolchain));

  #pathOf({ file, url, alias }: ModuleRef): string {
    if (url !== undefined) return url;
    if (alias) return alias.prefix + relativePath(alias.folder.slice(0, -1), file);
    return relativePath(this.#toolchain.project.root, file);
  }

  #sourceOf(ref: ModuleRef): Content {
    if (!isAsset(ref)) return this.#read(ref);
    const bytes = Buffer.from(assetCode(ref, this.#pathOf(ref), () => this.#read(ref).bytes));
    return { bytes, hash: hashOf(bytes) };
  }

  #read({ file, url }: ModuleRef): Content {
    const content = this.#toolchain.project.files.read(file);
    if (!content) throw new BuildError({ message: "cannot read this file: check its permissions" });
    if (url === undefined) return content;
    const bytes = withoutCacheNote(content.bytes);
    return { bytes, hash: hashOf(bytes) };
  }

  async #compile(ref: ModuleRef, variant: Pick<Recipe, "coverAs" | "checksImports"> = {}): Promise<ModuleObject> {
    const source = this.#sourceOf(ref);
    const recipe = { ...this.#recipeOf(ref), ...variant };
    const { compiler, precompiler, rules } = this.#toolchain;
    const object = await this.#store.get(source, recipe);
    const { needsProgram, needsTsc, features } = object.facts;
    const needsDenosText = Boolean(rules?.printsAsDeno && recipe.isTest && features?.quotesFunction);
    const isOwnCode = recipe.isOwn && ref.as === undefined;
    const precompiled = isOwnCode && (await precompiler?.emit(ref, source.bytes, needsDenosText));
    if (precompiled) return this.#store.get(source, recipe, precompiled);
    const seesConstEnum = features?.enumCandidates.some((name) => this.#constEnums.includes(name));
    const need = needsProgram ?? (seesConstEnum ? "an ambient const enum" : undefined);
    if (!recipe.kind.startsWith("ts")) return object;
    if (compiler === "fast" && (need ?? needsTsc) !== undefined)
      throw new BuildError({ message: `--compiler fast cannot compile ${need ?? needsTsc}: use --compiler auto` });
    if (need === undefined && compiler !== "tsc") return object;
    // A const enum may be declared in anything that a test imports.
    const restsOnTests = Boolean(seesConstEnum) || compiler === "tsc";
    return this.#store.get(source, recipe, await this.#toolchain.emit(ref, restsOnTests));
  }
}

function dependenciesOf({ imports, requires, workers }: Module): ModuleRef[] {
  return [
    ...[...imports.values(), ...requires.values()].flatMap((edge) => ("to" in edge ? [edge.to] : [])),
    ...workers,
  ];
}

const placeholder: ModuleObject = { key: "", facts: emptyFacts("broken"), body: Buffer.alloc(0) };

/** Stands in for a dependency that does not build, and throws only if something loads it. */
function brokenObject({ path, errors: [error], lacks, object }: Module): ModuleObject {
  const code = `${path}:${error!.line ?? 1}:${error!.column ?? 1}: ${error!.message}`;
  const fault = error!.message.startsWith("syntax error") ? "syntax" : lacks;
  const { exports, features, written } = object.facts;
  return decodeObject(
    hashOf(code),
    encodeObject({ ...emptyFacts("broken"), exports, features, written }, { format: "broken", code, fault }),
  );
}
