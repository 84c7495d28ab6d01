import { type Cache, cacheKey } from "../cache/cache.ts";
import { compileApart, isHuge } from "./apart.ts";
import type { Emitted } from "./emitted.ts";
import { decodeObject, type ModuleObject } from "./object.ts";
import type { Recipe } from "./recipe.ts";

/** Objects by the content that made them: from memory, else from the cache, else compiled. */
export class ObjectStore {
  readonly #cache: Cache;
  readonly #tempDir: () => string;
  #current = new Map<string, Promise<ModuleObject>>();
  #previous = new Map<string, Promise<ModuleObject>>();

  constructor(cache: Cache, tempDir: () => string) {
    this.#cache = cache;
    this.#tempDir = tempDir;
  }

  get(source: { bytes: Buffer; hash: string }, recipe: Recipe, fromProgram?: Emitted): Promise<ModuleObject> {
    const key = cacheKey("object", source.hash, recipe, fromProgram);
    const object =
      this.#current.get(key) ?? this.#previous.get(key) ?? this.#load(key, source.bytes, recipe, fromProgram);
    this.#current.set(key, object);
    return object;
  }

  /** Lets go of the objects that the last build did not use. */
  startBuild(): void {
    this.#previous = this.#current;
    this.#current = new Map();
  }

  async #load(key: string, bytes: Buffer, recipe: Recipe, fromProgram: Emitted | undefined): Promise<ModuleObject> {
    let entry = this.#cache.get(key);
    if (!entry) {
      entry = await this.#compile(bytes, recipe, fromProgram);
      this.#cache.put(key, entry);
    }
    return decodeObject(key, entry);
  }

  async #compile(bytes: Buffer, recipe: Recipe, fromProgram: Emitted | undefined): Promise<Buffer> {
    if (isHuge(bytes, recipe)) return compileApart(bytes, { recipe, fromProgram }, this.#tempDir());
    const { compileObject } = await import("./compile.ts");
    return compileObject(bytes, recipe, fromProgram);
  }
}
