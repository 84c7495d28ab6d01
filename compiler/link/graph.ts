// The modules of a project, each compiled and resolved once however many packages reach it.
import { basename, dirname, extname } from "node:path";
import type { ObjectStore } from "../compile/object-store.ts";
import { decodeObject, emptyFacts, encodeObject, type ModuleObject, type ObjectFacts } from "../compile/object.ts";
import { emitOptionsOf, type Recipe } from "../compile/recipe.ts";
import type { Language } from "../compile/syntax.ts";
import { hashOf } from "../cache/hash.ts";
import { withoutCacheNote } from "../deno/remote.ts";
import { BuildError, type Diagnostic, diagnosticsOf, positionAt } from "../diagnostic.ts";
import { isTestFileName } from "../project/discover.ts";
import { isNodeModuleKind } from "../project/effective-options.ts";
import { isInNodeModules, relativePath } from "../project/files.ts";
import { type Mode, packageNameOf } from "../resolve/node-resolver.ts";
import { type Located, Resolver } from "../resolve/resolver.ts";
import type { Toolchain } from "../toolchain.ts";

/** A file, and how it is imported: as code unless `as` says otherwise. */
export interface ModuleRef extends Located {
  as?: string;
}

export type Edge = { to: ModuleRef } | { builtin: string } | { external: string; file?: string };

export interface Module {
  ref: ModuleRef;
  /** Its path in a binary. */
  path: string;
  isOwn: boolean;
  object: ModuleObject;
  imports: Map<string, Edge>;
  requires: Map<string, Edge>;
  workers: ModuleRef[];
  /** What keeps it from loading. */
  errors: Diagnostic[];
  /** What will work in the checkout, but not on another machine. */
  shippingWarnings: Diagnostic[];
}

const languages: Record<string, Language> = { ".ts": "ts", ".mts": "ts", ".cts": "ts", ".tsx": "tsx", ".jsx": "jsx" };
const codeExtensions = /^(\.[mc]?[jt]s|\.[jt]sx|)$/;

export function moduleKey({ file, as, url }: ModuleRef): string {
  return as === undefined ? (url ?? file) : `${url ?? file}\0${as}`;
}

export class Graph {
  readonly #toolchain: Toolchain;
  readonly #store: ObjectStore;
  readonly #external: string[];
  /** A module that mentions one of these is compiled by a whole program, which can inline its members. */
  readonly #constEnums: string[];
  readonly #modules = new Map<string, Promise<Module>>();

  constructor(toolchain: Toolchain, store: ObjectStore, external: string[], constEnums: string[]) {
    this.#toolchain = toolchain;
    this.#store = store;
    this.#external = external;
    this.#constEnums = constEnums;
  }

  load(ref: ModuleRef): Promise<Module> {
    const key = moduleKey(ref);
    let module = this.#modules.get(key);
    if (!module) this.#modules.set(key, (module = this.#load(ref)));
    return module;
  }

  /** All that the entries lead to, in an order that depends only on the sources. */
  async reach(entries: ModuleRef[]): Promise<Map<string, Module>> {
    const reached = new Map<string, Module>();
    for (let wave = entries; wave.length > 0;) {
      const fresh = new Map(wave.filter((ref) => !reached.has(moduleKey(ref))).map((ref) => [moduleKey(ref), ref]));
      const modules = await Promise.all([...fresh.values()].map((ref) => this.load(ref)));
      for (const module of modules) reached.set(moduleKey(module.ref), module);
      wave = modules.flatMap(dependenciesOf);
    }
    return reached;
  }

  /** What a file's source shows, without resolving its imports. Gives nothing if it does not compile. */
  async scan(ref: ModuleRef): Promise<ObjectFacts | undefined> {
    const source = this.#toolchain.project.files.read(ref.file);
    return (
      source &&
      this.#store.get(source, this.#recipeOf(ref)).then(
        ({ facts }) => facts,
        (error: unknown) => void diagnosticsOf(error),
      )
    );
  }

  /** The module's object with coverage counters. */
  instrumented(ref: ModuleRef): Promise<ModuleObject> {
    return this.#compile(ref, this.#pathOf(ref));
  }

  async #load(ref: ModuleRef): Promise<Module> {
    const path = this.#pathOf(ref);
    const links = { imports: new Map(), requires: new Map(), workers: [] };
    const module: Module = {
      ref,
      path,
      isOwn: isOwn(ref),
      object: placeholder,
      ...links,
      errors: [],
      shippingWarnings: [],
    };
    try {
      module.object = await this.#compile(ref);
      await this.#link(module);
    } catch (error) {
      module.errors.push(
        ...diagnosticsOf(error).map((found) => (found.file ? found : { ...found, file: ref.url ?? ref.file })),
      );
    }
    if (module.errors.length > 0) module.object = brokenObject(module);
    return module;
  }

  #pathOf({ file, url, alias }: ModuleRef): string {
    return (
      url ??
      (alias
        ? alias.prefix + relativePath(alias.folder.slice(0, -1), file)
        : relativePath(this.#toolchain.project.root, file))
    );
  }

  async #compile(ref: ModuleRef, coverAs?: string): Promise<ModuleObject> {
    let source = this.#toolchain.project.files.read(ref.file);
    if (!source) throw new BuildError({ message: "cannot read this file: check its permissions" });
    if (ref.url !== undefined)
      source = { bytes: withoutCacheNote(source.bytes), hash: hashOf(withoutCacheNote(source.bytes)) };
    const recipe = { ...this.#recipeOf(ref), coverAs };
    const { compiler } = this.#toolchain;
    const object = await this.#store.get(source, recipe);
    const { needsProgram, features } = object.facts;
    const seesConstEnum = features?.enumCandidates.some((name) => this.#constEnums.includes(name));
    const need = needsProgram ?? (seesConstEnum ? "an ambient const enum" : undefined);
    if (!recipe.kind.startsWith("ts") || (need === undefined && compiler !== "tsc")) return object;
    if (compiler === "fast")
      throw new BuildError({ message: `--compiler fast cannot compile ${need}: use --compiler auto` });
    return this.#store.get(source, recipe, await this.#toolchain.emit(ref));
  }

  #recipeOf(ref: ModuleRef): Recipe {
    const { project, deno } = this.#toolchain;
    const extension = ref.extension ?? extname(ref.file);
    const own = isOwn(ref);
    if (ref.as === "text" || ref.as === "bytes" || extension === ".json" || ref.as === "json") {
      return {
        kind: ref.as === "text" || ref.as === "bytes" ? ref.as : "json",
        format: "detect",
        isOwn: false,
        isTest: false,
        options: {},
      };
    }
    if (!codeExtensions.test(extension)) {
      throw new BuildError({
        message: `a ${extension} file cannot be imported as code: import it with { type: "text" }, or read it with node:fs`,
      });
    }
    const kind = languages[extension] ?? "js";
    const options = own ? this.#toolchain.optionsOf(ref.file) : {};
    const scopeType = ref.url === undefined ? project.packageScope(dirname(ref.file))?.value("type") : "module";
    const isModule =
      extension.startsWith(".m") ||
      (!extension.startsWith(".c") && (scopeType === "module" || (Boolean(deno) && own && scopeType !== "commonjs")));
    const tscMakesCommonJs =
      kind.startsWith("ts") &&
      (extension === ".cts" || options.module === "commonjs" || isNodeModuleKind(options.module));
    const format = isModule ? "module" : tscMakesCommonJs ? "commonjs" : "detect";
    return {
      kind,
      format,
      isOwn: own,
      isTest: own && isTestFileName(basename(ref.file)),
      options: emitOptionsOf(options),
    };
  }

  async #link(module: Module): Promise<void> {
    const { facts } = module.object;
    const steps = [
      ...Object.keys(facts.imports).map((specifier) => ({ specifier, mode: "import" as Mode, isOptional: false })),
      ...facts.dynamicImports.map((specifier) => ({ specifier, mode: "import" as Mode, isOptional: true })),
      ...facts.requires.map((request) => ({ ...request, mode: "require" as Mode })),
    ];
    const edges = await Promise.all(steps.map(({ specifier, mode }) => this.#edge(module, specifier, mode)));
    steps.forEach(({ specifier, mode, isOptional }, index) => {
      const edge = edges[index]!;
      if (typeof edge !== "string") (mode === "import" ? module.imports : module.requires).set(specifier, edge);
      // A dependency's `require` throws when it runs, as it would unbundled, and something may catch that.
      else if (!isOptional && (module.isOwn || mode === "import"))
        module.errors.push(this.#diagnosticAt(module, specifier, `Cannot find module "${specifier}": ${edge}`));
    });
    for (const specifier of facts.workers) {
      const resolution = await this.#toolchain.resolver.resolve(specifier, module.ref, "import");
      if (resolution.kind === "file") module.workers.push(resolution);
    }
    const [computed] = facts.computed;
    if (computed) {
      const remedy = module.isOwn
        ? 'add the files that it may name to "embed"'
        : `if it fails there, add "${ownerOf(module)}" to "external"`;
      module.shippingWarnings.push({
        file: module.ref.url ?? module.ref.file,
        ...computed,
        message: `a computed import or require cannot be followed, so a shipped binary may lack its target: ${remedy}`,
      });
    }
  }

  /** Gives the reason if there is no such module. */
  async #edge(module: Module, specifier: string, mode: Mode): Promise<Edge | string> {
    const { resolver } = this.#toolchain;
    const { written, types, features } = module.object.facts;
    const isHelper = features && Resolver.isHelper(specifier) && !written.includes(specifier);
    const resolution = isHelper
      ? resolver.resolveHelper(specifier, mode)
      : await resolver.resolve(specifier, module.ref, mode);
    if (resolution.kind === "builtin")
      return resolution.name.startsWith("data:") ? { external: resolution.name } : { builtin: resolution.name };
    const name = packageNameOf(specifier.replace(/^npm:\/?((?:@[^/]+\/)?[^/@]+)@[^/]*/, "$1").replace(/^npm:/, ""));
    const file = resolution.kind === "file" ? resolution.file : undefined;
    if (name !== undefined && this.#external.includes(name)) return { external: specifier, file };
    if (resolution.kind === "missing") return resolution.reason;
    const isAddon = resolution.file.endsWith(".node");
    if (isAddon || /^(bindings|node-gyp-build|@mapbox\/node-pre-gyp)$/.test(specifier)) {
      const remedy = module.isOwn
        ? 'add its file to "embed"'
        : `add "${ownerOf(module)}" to "external", and install it on the target`;
      module.shippingWarnings.push(
        this.#diagnosticAt(module, specifier, `a native addon cannot be put in a binary: ${remedy}`),
      );
    }
    if (isAddon)
      return module.isOwn && specifier.startsWith(".") ? { builtin: specifier } : { external: specifier, file };
    return {
      to: {
        ...resolution,
        as: types[specifier] === "json" && resolution.file.endsWith(".json") ? undefined : types[specifier],
      },
    };
  }

  #diagnosticAt({ ref }: Module, specifier: string, message: string): Diagnostic {
    return diagnosticAt(this.#toolchain.project.files.text(ref.file) ?? "", ref, specifier, message);
  }
}

/** Points at where a source imports a specifier. */
export function diagnosticAt(text: string, ref: ModuleRef, specifier: string, message: string): Diagnostic {
  const escaped = specifier.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const offset = text.search(new RegExp(`(?<=(from|import|require)\\s*\\(?\\s*)["'\`]${escaped}["'\`]`));
  return { file: ref.url ?? ref.file, ...positionAt(text, offset), message };
}

function isOwn({ file, url, alias }: ModuleRef): boolean {
  return url === undefined && !alias && !isInNodeModules(file);
}

function ownerOf({ path }: Module): string {
  return packageNameOf(path.slice(path.lastIndexOf("node_modules/") + "node_modules/".length)) ?? path;
}

function dependenciesOf({ imports, requires, workers }: Module): ModuleRef[] {
  return [
    ...[...imports.values(), ...requires.values()].flatMap((edge) => ("to" in edge ? [edge.to] : [])),
    ...workers,
  ];
}

const placeholder: ModuleObject = { key: "", facts: emptyFacts("broken"), body: Buffer.alloc(0) };

/** Stands in for a dependency that does not build, and throws only if something loads it. */
function brokenObject({ path, errors: [error], object }: Module): ModuleObject {
  const code = `${path}:${error!.line ?? 1}:${error!.column ?? 1}: ${error!.message}`;
  const { exports, unexported, features, written } = object.facts;
  return decodeObject(
    hashOf(code),
    encodeObject({ ...emptyFacts("broken"), exports, unexported, features, written }, { format: "broken", code }),
  );
}
