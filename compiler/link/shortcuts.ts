// What a reusable worker needs in order to evaluate less for a file: its DOM library, and its barrels.
import type { BarrelImage, LibraryImage, PartImage } from "../../runtime/protocol/parts.ts";
import { cacheKey } from "../cache/cache.ts";
import { withoutRoot } from "../compat/rules.ts";
import type { PartSpec } from "../compat/runner-project.ts";
import { type Module, type Modules, ownerOf, reachFrom, targetOf } from "../graph/module.ts";
import { hashOf } from "../util/hash.ts";
import { lazy, memoize } from "../util/memoize.ts";
import { barrelsIn } from "./barrels.ts";
import type { LinkedModules } from "./image.ts";

interface ModuleSet {
  modules: Modules;
  engineModules: Modules | undefined;
  parts: { file?: string; spec: PartSpec }[];
}

/** Jest, and Vitest's vm pools, keep these for all the files of a process. */
const domLibraries = ["jsdom", "happy-dom"];

type OfPart = Pick<PartImage, "library" | "prelude">;

/** `ofParts` follows the set's parts. */
export function shortcutsOf(
  set: ModuleSet,
  linked: LinkedModules,
  setKey: string,
  root: string,
): { barrels: BarrelImage[] | undefined; ofParts: OfPart[] } {
  const finder = new ShortcutFinder(set, linked, setKey);
  const ofParts = set.parts.map(({ spec }) => finder.of(spec, withoutRoot(spec.settings, root)));
  return { barrels: finder.barrels, ofParts };
}

class ShortcutFinder {
  readonly barrels: BarrelImage[] | undefined;
  readonly #set: ModuleSet;
  readonly #engines: Modules;
  readonly #linked: LinkedModules;
  readonly #setKey: string;

  constructor(set: ModuleSet, linked: LinkedModules, setKey: string) {
    this.#set = set;
    this.#engines = set.engineModules ?? set.modules;
    this.#linked = linked;
    this.#setKey = setKey;
    const engineFiles = new Set(set.parts.flatMap(({ spec }) => Object.values(spec.engine ?? {}).flat()));
    // Vitest's own main module is one, and has run before any test file.
    const wanted = barrelsIn(set.modules).filter(({ module }) => !engineFiles.has(module.ref.file));
    const barrels = wanted.map(({ module, reach, inert, active }) => ({
      module: this.#indexOf(module),
      key: this.#keyOf(reach),
      inert: inert.map(this.#indexOf),
      active: active.map(this.#indexOf),
    }));
    this.barrels = barrels.length > 0 ? barrels : undefined;
  }

  of({ roles = {}, engine = {} }: PartSpec, settings: unknown): OfPart {
    const [environment] = engine.environment ?? [];
    const before = JSON.stringify([Object.values(roles).flat(), Object.values(engine).flat()]);
    return {
      library: environment === undefined ? undefined : this.#libraryOf(environment),
      prelude: this.barrels && cacheKey("prelude", this.#setKey, settings, this.#keyOfPrelude(before)),
    };
  }

  readonly #keyOfPrelude = memoize((lists): string => {
    const [own, engine] = JSON.parse(lists) as [string[], string[]];
    return this.#keyOf([...reachOf(this.#set.modules, own), ...reachOf(this.#engines, engine)]);
  });

  readonly #libraryOf = memoize((environment): LibraryImage | undefined => {
    const library = libraryBehind(this.#engines, environment);
    if (!library || this.#ofTests().has(library)) return undefined;
    const reach = reachFrom(this.#engines, [library]);
    // A kept module's `import()` would look for its target at the place that this had in an earlier binary.
    const importsLater = (module: Module): boolean =>
      module.object.facts.hidesImport === true ||
      module.object.facts.dynamicImports.some((specifier) => targetOf(this.#engines, module, specifier));
    if (reach.some(importsLater)) return undefined;
    const shared = reach.filter((module) => this.#ofTests().has(module));
    return { module: this.#indexOf(library), key: this.#keyOf(reach), shared: shared.map(this.#indexOf) };
  });

  readonly #ofTests = lazy((): Set<Module> => {
    const files = this.#set.parts.flatMap(({ file, spec }) => [file ?? [], ...Object.values(spec.roles ?? {})].flat());
    return new Set(reachOf(this.#set.modules, files));
  });

  readonly #indexes = lazy(() => {
    const all = [...this.#set.modules.values(), ...(this.#set.engineModules?.values() ?? [])];
    return new Map(all.map((module, index) => [module, index]));
  });

  readonly #indexOf = (module: Module): number => this.#indexes().get(module)!;

  #keyOf(modules: Module[]): string {
    return hashOf(modules.map(this.#linked.digestOf).join(""));
  }
}

function reachOf(modules: Modules, files: string[]): Module[] {
  const roots = files.map((file) => modules.get(file)!);
  return reachFrom(modules, roots);
}

/** Vitest's environment is given as the library itself, and Jest's loads it by name. */
function libraryBehind(modules: Modules, environment: string): Module | undefined {
  const entry = modules.get(environment)!;
  if (!entry.isOwn && domLibraries.includes(ownerOf(entry))) return entry;
  const named = reachFrom(modules, [entry]).flatMap((module) =>
    domLibraries.flatMap((name) => targetOf(modules, module, name) ?? []),
  );
  return named.find(({ isOwn }) => !isOwn);
}
