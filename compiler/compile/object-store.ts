import { type Cache, cacheKey } from "../cache/cache.ts";
import type { Emitted } from "../syntax/emitted.ts";
import { compileApart, isHuge } from "./apart.ts";
import { Helpers } from "./helpers.ts";
import { decodeObject, type ModuleObject } from "./object.ts";
import type { CompileOptions } from "./options.ts";

/** Objects by the content that made them: from memory, else from the cache, else compiled. */
export class ObjectStore {
  readonly #cache: Cache;
  readonly #tempDir: () => string;
  readonly #helpers = new Helpers();
  #current = new Map<string, Promise<ModuleObject>>();
  #previous = new Map<string, Promise<ModuleObject>>();

  constructor(cache: Cache, tempDir: () => string) {
    this.#cache = cache;
    this.#tempDir = tempDir;
  }

  get(source: { bytes: Buffer; hash: string }, options: CompileOptions, preEmitted?: Emitted): Promise<ModuleObject> {
    const key = cacheKey("object", source.hash, options, preEmitted);
    const object =
      this.#current.get(key) ?? this.#previous.get(key) ?? this.#load(key, source.bytes, options, preEmitted);
    this.#current.set(key, object);
    return object;
  }

  /** Lets go of the objects that the last build did not use. */
  startBuild(): void {
    this.#previous = this.#current;
    this.#current = new Map();
  }

  async #load(
    key: string,
    bytes: Buffer,
    options: CompileOptions,
    preEmitted: Emitted | undefined,
  ): Promise<ModuleObject> {
    let entry = this.#cache.get(key);
    if (!entry) {
      entry = await this.#compile(bytes, options, preEmitted);
      this.#cache.put(key, entry);
    }
    return decodeObject(key, entry);
  }

  async #compile(bytes: Buffer, options: CompileOptions, preEmitted: Emitted | undefined): Promise<Buffer> {
    if (isHuge(bytes, options)) return compileApart(bytes, { options, preEmitted }, this.#tempDir());
    if (!options.isOwn && options.kind === "js" && !preEmitted) return this.#helpers.compile(bytes, options);
    const { compileObject } = await import("./compile.ts");
    return compileObject(bytes, options, preEmitted);
  }
}
