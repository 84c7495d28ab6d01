// ES modules inside Jest's environment, and what `import()` gives there.
import type { Context } from "node:vm";
import { suffixOf } from "../../loader/import-meta.ts";
import { makeImport } from "../../loader/import.ts";
import type { Bindings } from "../../loader/namespace.ts";
import { evaluateStepwise, Instance, type Loaded, type StepwiseHost } from "../../loader/stepwise.ts";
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
    const target = linkOf(importer, specifier, "import") ?? targetOf(specifier, importer);
    if (isImage(target) && target.format === "esm") return this.load(target, suffixOf(specifier));
    const exports = this.#commonJs.require(specifier, importer) as Bindings;
    const isCompiled = importer.format !== "esm" && exports?.__esModule;
    return { namespace: isCompiled ? exports : { ...exports, default: exports } };
  }

  #instanceOf(key: string): Instance {
    if (!this.#instances.has(key)) this.#instances.set(key, new Instance());
    return this.#instances.get(key)!;
  }
}
