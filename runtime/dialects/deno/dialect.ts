// `Deno.test`: what a file registers while it loads becomes its top-level tests.
import type { Collector, Findings, TestFile } from "../../harness/dialect.ts";
import type { Session } from "../../harness/scheduler/session.ts";
import { placePrefix } from "../../harness/wording/log.ts";
import { callerPlace } from "../../harness/wording/stack.ts";
import { Error } from "../../host/originals.ts";
import { deno, runtimeName } from "../../host/platform.ts";
import { standIns } from "../../loader/evaluate.ts";
import { type Definition, expandCases, readDefinition } from "./definitions.ts";
import { FileScope, hookNames } from "./file-scope.ts";
import { warnOfUnhonoured } from "./unhonoured.ts";

type Registrar = ((...args: unknown[]) => void) & Record<string, unknown>;

export function denoDialect(session: Session): Collector {
  return new DenoCollector(session);
}

class DenoCollector implements Collector {
  readonly #session: Session;
  #file: FileScope | undefined;

  constructor(session: Session) {
    this.#session = session;
    const test = this.#registrar({});
    test.ignore = this.#registrar({ ignore: true });
    test.only = this.#registrar({ only: true });
    test.sanitizer = (options: object): void => {
      if (Object.values(options).includes(true)) warnOfUnhonoured("Deno.test.sanitizer", callerPlace());
    };
    for (const name of hookNames) test[name] = (hook: () => unknown): void => this.#loadingFile().addHook(name, hook);
    if (deno) deno.test = test;
    else standIns.Deno = denoStandIn(test);
  }

  beforeLoad({ module }: TestFile): void {
    this.#file = new FileScope(this.#session, module);
  }

  afterLoad(): Findings {
    const cases = this.#loadingFile().cases();
    this.#file = undefined;
    return { cases };
  }

  #registrar(overrides: Partial<Definition>): Registrar {
    const add = (definition: Definition): void => this.#add({ ...definition, ...overrides });
    const register = ((...args: unknown[]) => add(readDefinition(args))) as Registrar;
    register.each =
      (rows: unknown[]) =>
      (...args: unknown[]): void =>
        expandCases(rows, args).forEach(add);
    return register;
  }

  #add(definition: Definition): void {
    const place = callerPlace();
    this.#loadingFile().addTest(definition, place);
    // The package fails wherever the focused test runs.
    if (definition.only)
      this.#session.lateFailures.push(
        `${placePrefix(place)}the "only" option was used, which fails the run: remove it`,
      );
  }

  #loadingFile(): FileScope {
    if (this.#file) return this.#file;
    throw new Error(
      "Nested Deno.test() calls are not supported: register tests while the file loads, and use t.step() inside one",
    );
  }
}

function denoStandIn(test: object): object {
  return new Proxy({ test } as Record<string | symbol, unknown>, {
    get(target, key) {
      if (key in target || typeof key === "symbol" || key === "then") return target[key];
      throw new Error(`Deno.${key} is not available on ${runtimeName}: run this test with --runtime deno`);
    },
  });
}
