// What jest-runtime gives a file: its modules, and the `jest` object.
import { pendingExitCode } from "../../host/exit-code.ts";
import type { Patchable } from "../../host/intercept.ts";
import { Error, process } from "../../host/originals.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import type { RunnerRelease } from "../../protocol/runner-release.ts";
import type { JestPart } from "./config.ts";
import { EsModules } from "./es-modules.ts";
import { methodsMissingFrom } from "./methods.ts";
import { ModuleKinds } from "./module-kinds.ts";
import { InternalModules, Modules, type Realm } from "./modules.ts";

const timerMethods = `advanceTimersByTime advanceTimersByTimeAsync advanceTimersToNextFrame advanceTimersToNextTimer
  advanceTimersToNextTimerAsync clearAllTimers getRealSystemTime getTimerCount now runAllImmediates runAllTicks
  runAllTimers runAllTimersAsync runOnlyPendingTimers runOnlyPendingTimersAsync setSystemTime setTimerTickMode`.split(
  /\s+/,
);

export class Sandbox implements Realm {
  readonly environment: Patchable;
  readonly release: RunnerRelease;
  readonly kinds: ModuleKinds;
  readonly modules: Modules;
  /** `describe`, `expect` and the rest, once circus is ready. */
  globals: object | undefined;
  hasRetries = false;
  readonly #config: Patchable;
  readonly #globalConfig: Patchable;
  readonly #esModules: EsModules;
  readonly #internals: InternalModules;
  readonly #jestObjects = new Map<ModuleImage, Patchable>();
  #timers: Patchable;
  #isTornDown = false;

  constructor(release: RunnerRelease, environment: Patchable, part: JestPart, globalConfig: Patchable) {
    const { project: config, loadsEsModules } = part.config;
    this.release = release;
    this.environment = environment;
    this.#config = config;
    this.#globalConfig = globalConfig;
    this.kinds = new ModuleKinds(release, config, loadsEsModules);
    this.modules = new Modules(this, part);
    this.#esModules = new EsModules(this, this.modules);
    this.#internals = new InternalModules(this);
    this.#timers = config.fakeTimers.legacyFakeTimers ? environment.fakeTimers : environment.fakeTimersModern;
    // As in Jest, this ends the file. The harness's guard sees to that.
    environment.global.process.exit = (code = pendingExitCode()) => process.exit(code);
  }

  /** Gives a file's exports, whichever kind of module it is. */
  async load(image: ModuleImage): Promise<unknown> {
    if (image.format === "esm") {
      this.kinds.checkEntry(image);
      return void (await this.#esModules.load(image));
    }
    const exports = this.modules.load(image);
    return typeof exports === "function" ? exports : undefined;
  }

  loadInternal(image: ModuleImage): unknown {
    return this.#internals.load(image);
  }

  async importFrom(specifier: string, importer: ModuleImage): Promise<unknown> {
    return (await this.#esModules.import(specifier, importer)).namespace;
  }

  requireEsModule(image: ModuleImage): unknown {
    this.kinds.checkRequire(image);
    return this.#esModules.exportsForRequire(image);
  }

  /** What the configuration asks for before each test. */
  prepareEachTest(beforeEach: (hook: () => void) => void): void {
    const { resetModules, clearMocks, resetMocks, restoreMocks, fakeTimers } = this.#config;
    const { moduleMocker } = this.environment;
    if (fakeTimers.enableGlobally) this.#timers.useFakeTimers();
    beforeEach(() => {
      if (resetModules) this.#resetModules();
      if (clearMocks) moduleMocker.clearAllMocks();
      if (resetMocks) moduleMocker.resetAllMocks();
      if (resetMocks && fakeTimers.enableGlobally && fakeTimers.legacyFakeTimers) this.#timers.useFakeTimers();
      if (restoreMocks) moduleMocker.restoreAllMocks();
    });
  }

  tearDown(): void {
    this.environment.moduleMocker.restoreAllMocks();
    this.#isTornDown = true;
  }

  globalsFor(image: ModuleImage): object {
    return { ...this.globals, jest: this.jestFor(image) };
  }

  jestFor(image: ModuleImage): Patchable {
    if (!this.#jestObjects.has(image)) this.#jestObjects.set(image, this.#newJestObject(image));
    return this.#jestObjects.get(image)!;
  }

  #resetModules(): void {
    this.modules.reset();
    this.#esModules.reset();
  }

  #newJestObject(from: ModuleImage): Patchable {
    const { modules } = this;
    const { moduleMocker, global } = this.environment;
    const mock = (specifier: string, factory?: () => unknown, options?: { virtual?: boolean }): void =>
      modules.mock(specifier, from, factory, options?.virtual);
    const unmock = (specifier: string): void => modules.unmock(specifier, from);
    const automock = (isOn: boolean) => (): void => void (modules.mocksAll = isOn);
    const chaining: Patchable = {
      mock,
      doMock: mock,
      setMock: (specifier: string, exports: unknown) => mock(specifier, () => exports),
      unmock,
      dontMock: unmock,
      deepUnmock: unmock,
      unstable_mockModule: (specifier: string, factory: () => unknown, options?: { virtual?: boolean }) => {
        if (typeof factory !== "function") throw new TypeError("`unstable_mockModule` must be passed a mock factory");
        if (!options?.virtual) modules.checkExists(specifier, from);
        this.#esModules.mock(specifier, from, factory);
      },
      unstable_unmockModule: (specifier: string) => this.#esModules.mock(specifier, from, undefined),
      enableAutomock: automock(true),
      autoMockOn: automock(true),
      disableAutomock: automock(false),
      autoMockOff: automock(false),
      onGenerateMock: (listener: (path: string, mock: unknown) => unknown) => modules.onGenerate.push(listener),
      resetModules: () => this.#resetModules(),
      isolateModules: (fn: () => void) => modules.isolated(fn),
      clearAllMocks: () => moduleMocker.clearAllMocks(),
      resetAllMocks: () => moduleMocker.resetAllMocks(),
      restoreAllMocks: () => moduleMocker.restoreAllMocks(),
      useFakeTimers: (options?: object) => this.#useFakeTimers(options),
      useRealTimers: () => this.#timers.useRealTimers(),
      setTimeout: (timeout: number) => (global[Symbol.for("TEST_TIMEOUT_SYMBOL")] = timeout),
      retryTimes: (times: number, options?: Patchable) => this.#retry(times, options),
    };
    const jest: Patchable = {
      fn: moduleMocker.fn.bind(moduleMocker),
      spyOn: moduleMocker.spyOn.bind(moduleMocker),
      replaceProperty: moduleMocker.replaceProperty?.bind(moduleMocker),
      isMockFunction: moduleMocker.isMockFunction,
      mocked: (value: unknown) => value,
      requireActual: (specifier: string) => modules.requireActual(specifier, from),
      requireMock: (specifier: string) => modules.requireMock(specifier, from),
      createMockFromModule: (specifier: string) => modules.generateMock(specifier, from),
      genMockFromModule: (specifier: string) => modules.generateMock(specifier, from),
      isolateModulesAsync: (fn: () => Promise<void>) => modules.isolatedAsync(fn),
      getSeed: () => this.#globalConfig.seed,
      isEnvironmentTornDown: () => this.#isTornDown,
    };
    for (const name of timerMethods) jest[name] = (...args: unknown[]) => this.#callTimers(name, args);
    for (const [name, method] of Object.entries(chaining)) {
      jest[name] = (...args: unknown[]) => {
        method(...args);
        return jest;
      };
    }
    for (const name of methodsMissingFrom(this.release)) delete jest[name];
    return jest;
  }

  #useFakeTimers(given: object | undefined): void {
    const options = { ...this.#config.fakeTimers, ...given };
    this.#timers = options.legacyFakeTimers ? this.environment.fakeTimers : this.environment.fakeTimersModern;
    this.#timers.useFakeTimers(options);
  }

  #callTimers(name: string, args: unknown[]): unknown {
    if (!this.#timers[name]) throw new TypeError(`jest.${name}() is not available with this kind of fake timers`);
    return this.#timers[name](...args);
  }

  #retry(
    times: number,
    { logErrorsBeforeRetry, waitBeforeRetry, retryImmediately, entireDescribe }: Patchable = {},
  ): void {
    if (entireDescribe) throw new Error("the entireDescribe option of jest.retryTimes is not supported by tsgo");
    const values = {
      RETRY_TIMES: times,
      LOG_ERRORS_BEFORE_RETRY: logErrorsBeforeRetry,
      WAIT_BEFORE_RETRY: waitBeforeRetry,
      RETRY_IMMEDIATELY: retryImmediately,
    };
    for (const [name, value] of Object.entries(values)) this.environment.global[Symbol.for(name)] = value;
    this.hasRetries ||= times > 0;
  }
}
