// The project's modules and their mocks, as Vitest loads them. Dependencies go through the usual loader.
import type { BarrelHost } from "../../harness/parts/shortcuts.ts";
import { callerBeyond } from "../../harness/wording/stack.ts";
import type { Patchable } from "../../host/intercept.ts";
import { Error, Promise, setTimeout } from "../../host/originals.ts";
import { strictScripts } from "../../loader/evaluate.ts";
import { suffixOf } from "../../loader/import-meta.ts";
import { importAtOnce, importTarget, keyOf, makeImport } from "../../loader/import.ts";
import { exportsOf } from "../../loader/instances.ts";
import { fileOf } from "../../loader/layout.ts";
import type { Bindings } from "../../loader/namespace.ts";
import { moduleNamed } from "../../loader/registry.ts";
import { requireFor, requireTarget } from "../../loader/require.ts";
import {
  emptyNamespace,
  evaluateStepwise,
  Instance,
  type Loaded,
  observable,
  type StepwiseHost,
} from "../../loader/stepwise.ts";
import { isImage, linkedTarget, linkOf, type Target, unlinkedTarget } from "../../loader/target.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import { mockPrefix } from "../../protocol/parts.ts";
import { viewOfCommonJs } from "./commonjs-view.ts";
import { engineOf, metaEnv, releaseOf, type VitestPart } from "./worker.ts";

type Factory = () => unknown;

interface Mock {
  instance: Instance;
  make(): Promise<Bindings>;
}

/** What code may look for on any module, so that a mock which lacks it is not at fault. */
const probedNames = new Set(["then", "__esModule"]);

/** Vite gives code for a browser a way to hear of updates. None ever comes. */
const idleHotContext = Object.fromEntries(
  ["accept", "prune", "dispose", "decline", "invalidate", "on", "off", "send"].map((name) => [name, () => {}]),
);

/** Vitest leaves these to Node, so no mock reaches them. */
const dependencies: BarrelHost = {
  global: globalThis,
  load: (module) => (module.format === "esm" ? importAtOnce(module).namespace : (requireTarget(module) as Patchable)),
  exportsOf,
  mocksBelow: () => false,
};

export class Modules implements StepwiseHost {
  readonly instances = new Map<string, Instance>();
  areTestsRunning = false;
  readonly #part: VitestPart;
  readonly #mocks = new Map<string, Mock>();

  /** What `vi` calls. */
  readonly mocker = {
    queueMock: (specifier: string, from: string, how?: Factory | { spy?: boolean }): void => {
      const importer = this.#caller(from);
      const make = (): Promise<Bindings> =>
        typeof how === "function" ? fromFactory(specifier, how) : this.#automatic(specifier, importer, how?.spy);
      this.#mocks.set(idOf(specifier, importer), { instance: new Instance(), make });
    },
    queueUnmock: (specifier: string, from: string): void =>
      void this.#mocks.delete(idOf(specifier, this.#caller(from))),
    importActual: async (specifier: string, from: string): Promise<Bindings> =>
      (await this.#actual(specifier, this.#caller(from))).namespace,
    importMock: (specifier: string, from: string): Promise<Bindings> =>
      this.#automatic(specifier, this.#caller(from), false),
    mockObject: (object: object, _: unknown, type = "automock"): Bindings => this.#mockObject(object, {}, type),
    getMockContext: (): object => ({ callstack: null }),
  };

  constructor(part: VitestPart) {
    this.#part = part;
  }

  isRunner = (specifier: string): boolean => specifier === "vitest";

  require(image: ModuleImage): unknown {
    return requireFor(fileOf(image));
  }

  meta(image: ModuleImage): object {
    return {
      env: metaEnv,
      hot: metaEnv.SSR ? undefined : idleHotContext,
      vitest: image === this.#part.module ? Reflect.get(globalThis, "__vitest_index__") : undefined,
    };
  }

  async import(specifier: string, importer: ModuleImage): Promise<Loaded> {
    const mock = this.#mocks.size > 0 ? this.#mocks.get(idOf(specifier, importer)) : undefined;
    // What a mock imports while it is being made is the real thing.
    if (!mock || mock.instance.isInCycle)
      return this.#narrowed(specifier, importer) ?? this.#actual(specifier, importer);
    return mock.instance.load(async () => {
      await this.#roundTrip();
      mock.instance.exports = await mock.make();
    });
  }

  load(target: Target, suffix = ""): Promise<Loaded> {
    if (!isInlined(target)) return this.#loadExternal(target, suffix);
    const instance = this.#instanceOf(target.path + suffix);
    return instance.load(async () => {
      await this.#roundTrip();
      if (target.unresolved !== undefined)
        throw new Error(`Failed to resolve import "${target.unresolved}" from "${target.path}": add it, or an alias`);
      await evaluateStepwise(target, instance, this, suffix);
    });
  }

  /** Vitest asks another process for each module, and a test may look at what shows meanwhile. */
  async #roundTrip(): Promise<void> {
    if (this.areTestsRunning) await new Promise((resolve) => setTimeout(resolve, 1));
  }

  #instanceOf(key: string): Instance {
    if (!this.instances.has(key)) this.instances.set(key, new Instance());
    return this.instances.get(key)!;
  }

  /** A spy can replace an export of CommonJS, as it can in Vitest, but not one of an ES module. */
  async #loadExternal(target: Target, suffix: string): Promise<Loaded> {
    if (isImage(target) && target.source !== undefined) strictScripts.add(target);
    if (!isImage(target) || target.format !== "cjs") return importTarget(target, suffix);
    await undefined;
    const instance = this.#instanceOf(target.path + suffix);
    instance.exports ??= observable(viewOfCommonJs(target, suffix));
    return { namespace: instance.exports };
  }

  /** A spy can replace an export of CommonJS, which must then be one object for all importers. */
  #narrowed(specifier: string, importer: ModuleImage): Loaded | undefined {
    const target = linkOf(importer, specifier, "import");
    const isEsModule = isImage(target) && target.format === "esm";
    const namespace = isEsModule ? this.#part.narrow(specifier, importer, dependencies) : undefined;
    return namespace && { namespace };
  }

  async #actual(specifier: string, importer: ModuleImage): Promise<Loaded> {
    const target = linkedTarget(importer, specifier, "import") ?? unlinkedTarget(specifier, fileOf(importer), "import");
    if (target !== undefined) return this.load(target, suffixOf(specifier));
    return { namespace: (await makeImport(importer)(specifier)) as Bindings };
  }

  async #automatic(specifier: string, importer: ModuleImage, isSpy: boolean | undefined): Promise<Bindings> {
    const manual = isSpy ? undefined : linkOf(importer, mockPrefix + specifier, "import");
    if (manual !== undefined) return (await this.load(manual)).namespace;
    const { namespace } = await this.#actual(specifier, importer);
    return observable(this.#mockObject(namespace, emptyNamespace(), isSpy ? "autospy" : "automock"));
  }

  #mockObject(object: object, into: object, type: string): Bindings {
    const engine = engineOf(this.#part);
    if (!releaseOf(this.#part).isAtLeast("2.1")) return this.#oldMocker().mockObject(object, into);
    const globalConstructors = { Object, Error, Function, RegExp, Symbol, Array, Map };
    // The first is for Vitest 3, and the second for later ones.
    const makers = { spyOn: engine("makeMock"), createMockInstance: engine("makeMock") };
    return engine("mockObject")({ globalConstructors, type, ...makers }, object, into);
  }

  /** In Vitest 2.0 only its own loader has one, which takes the place of ours as it is made. */
  #oldMocker(): Patchable {
    const engine = engineOf(this.#part);
    const { mocker } = new (engine("mockObject"))({});
    Reflect.set(globalThis, "__vitest_mocker__", this.mocker);
    return Object.assign(mocker, { spyModule: { spyOn: engine("makeMock") } });
  }

  /** Vitest takes `from` from the text of a stack, which differs by runtime. */
  #caller(from: string): ModuleImage {
    const named = moduleNamed(from);
    return named && !isVitests(named) ? named : (callerBeyond(isVitests) ?? this.#part.module);
  }
}

function isInlined(target: Target): target is ModuleImage {
  return isImage(target) && target.format === "esm" && (target.source !== undefined || Boolean(target.inlined));
}

export function isVitests({ path }: ModuleImage): boolean {
  return /node_modules\/@?vitest\//.test(path);
}

/** A module that is not there can be mocked too. */
function idOf(specifier: string, importer: ModuleImage): string {
  const isPackage = !/^[./]/.test(specifier);
  const linked = linkOf(importer, specifier, "import");
  const target =
    linked ??
    (isPackage && importer.absent?.includes(specifier)
      ? undefined
      : unlinkedTarget(specifier, fileOf(importer), "import"));
  return (target === undefined ? specifier : keyOf(target)).replace(/^node:/, "");
}

async function fromFactory(specifier: string, factory: Factory): Promise<Bindings> {
  const exports = await factory();
  if (typeof exports !== "object" || exports === null || Array.isArray(exports))
    throw new TypeError(
      `the factory of vi.mock("${specifier}") must return an object, with "default" for a default export`,
    );
  const onMissing = (name: string): void => {
    if (!probedNames.has(name))
      throw new Error(`No "${name}" export is defined on the "${specifier}" mock: return it from the factory`);
  };
  return observable(exports as Bindings, { onMissing });
}
