// ES modules inside Jest's environment, and what `import()` gives there.
import type { Context } from "node:vm";
import { suffixOf } from "../../loader/import-meta.ts";
import { makeImport } from "../../loader/import.ts";
import type { Bindings } from "../../loader/namespace.ts";
import { evaluateAtOnce, evaluateStepwise, Instance, type Loaded, type StepwiseHost } from "../../loader/stepwise.ts";
import { isImage, linkOf } from "../../loader/target.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import { idOf, type Modules, type Realm, targetOf } from "./modules.ts";

export class EsModules implements StepwiseHost {
  readonly realm: Context;
  readonly #sandbox: Realm;
  readonly #commonJs: Modules;
  readonly #instances = new Map<string, Instance>();
  readonly #factories = new Map<string, (() => unknown) | undefined>();

  constructor(sandbox: Realm, commonJs: Modules) {
    this.realm = sandbox.environment.getVmContext();
    this.#sandbox = sandbox;
    this.#commonJs = commonJs;
  }

  isRunner = (): boolean => true;

  meta(image: ModuleImage): object {
    return { jest: this.#sandbox.jestFor(image) };
  }

  onMissing(name: string, specifier: string, importer: ModuleImage, isRead: boolean): void {
    if (isRead && esModuleOf(specifier, importer)?.lexical?.includes(name))
      throw new ReferenceError(`Cannot access '${name}' before initialization`);
    if (!isRead && importer.source !== undefined && this.#mustBeThere(name, specifier, importer))
      throw new SyntaxError(`${importer.path}: the module '${specifier}' does not provide an export named '${name}'`);
  }

  mock(specifier: string, importer: ModuleImage, factory: (() => unknown) | undefined): void {
    this.#factories.set(idOf(specifier, importer), factory);
  }

  reset(): void {
    this.#instances.clear();
  }

  load(image: ModuleImage, suffix = ""): Promise<Loaded> {
    const instance = this.#instanceOf(image.path + suffix);
    return instance.load(() => evaluateStepwise(image, instance, this, suffix));
  }

  async import(specifier: string, importer: ModuleImage): Promise<Loaded> {
    if (specifier.startsWith("data:")) return { namespace: (await makeImport(importer)(specifier)) as Bindings };
    const id = idOf(specifier, importer);
    const factory = this.#factories.get(id);
    if (factory) {
      const instance = this.#instanceOf(`mock:${id}`);
      return instance.load(async () => void (instance.exports = (await factory()) as Bindings));
    }
    const target = esModuleOf(specifier, importer);
    if (target) this.#sandbox.kinds.checkImport(target);
    return target ? this.load(target, suffixOf(specifier)) : { namespace: this.#viewOfCommonJs(specifier, importer) };
  }

  /** What `require` gives for an ES module. As in Node, compiled importers are told that its default export is real. */
  exportsForRequire(image: ModuleImage): unknown {
    const namespace = this.#loadAtOnce(image);
    if ("module.exports" in namespace) return namespace["module.exports"];
    if ("default" in namespace && !("__esModule" in namespace))
      Object.defineProperty(namespace, "__esModule", { value: true });
    return namespace;
  }

  #mustBeThere(name: string, specifier: string, importer: ModuleImage): boolean {
    const isMock = this.#factories.get(idOf(specifier, importer)) !== undefined;
    const target = esModuleOf(specifier, importer) ?? targetOf(specifier, importer);
    if (!isImage(target) || target.format === "json") return true;
    // Jest finds CommonJS's names in its text, and they may have no value.
    if (target.format !== "esm") return isMock;
    // One that the linker does not doubt may be a type that is passed on, or come later in a cycle.
    const isDoubtful = importer.doubtful?.some(([from, doubted]) => from === specifier && doubted === name);
    return Boolean(isDoubtful || (isMock && target.names?.includes(name)));
  }

  #loadAtOnce(image: ModuleImage): Bindings {
    const instance = this.#instanceOf(image.path);
    const importAtOnce = (specifier: string): Bindings => {
      const target = esModuleOf(specifier, image);
      // A mock of the CommonJS kind holds too, as it does for a dependency that Jest has transformed.
      const isReal = target && !this.#commonJs.isMocked(specifier, image);
      return isReal ? this.#loadAtOnce(target) : this.#viewOfCommonJs(specifier, image, Boolean(target));
    };
    if (!instance.exports) evaluateAtOnce(image, instance, this, importAtOnce);
    return instance.exports!;
  }

  #viewOfCommonJs(specifier: string, importer: ModuleImage, isCompiled = importer.format !== "esm"): Bindings {
    const exports = this.#commonJs.require(specifier, importer) as Bindings;
    const target = targetOf(specifier, importer);
    if (!isCompiled && isImage(target) && target.format === "json" && importer.source !== undefined)
      return { default: exports };
    return isCompiled && exports?.__esModule ? exports : { ...exports, default: exports };
  }

  #instanceOf(key: string): Instance {
    if (!this.#instances.has(key)) this.#instances.set(key, new Instance());
    return this.#instances.get(key)!;
  }
}

function esModuleOf(specifier: string, importer: ModuleImage): ModuleImage | undefined {
  const target = linkOf(importer, specifier, "import") ?? targetOf(specifier, importer);
  return isImage(target) && target.format === "esm" ? target : undefined;
}
