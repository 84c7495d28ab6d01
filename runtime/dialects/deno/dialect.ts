// `Deno.test`: what a file registers while it loads becomes its top-level tests.
import type { Collector, Findings, TestFile } from "../../harness/dialect.ts";
import type { Session } from "../../harness/scheduler/session.ts";
import { placePrefix } from "../../harness/wording/log.ts";
import { callerPlace } from "../../harness/wording/stack.ts";
import { type Definition, hookNames, nestedTestError, registrar } from "./definitions.ts";
import { FileScope } from "./file-scope.ts";
import { addToDeno } from "./namespace.ts";
import { warnOfUnhonoured } from "./unhonoured.ts";

export function denoDialect(session: Session): Collector {
  return new DenoCollector(session);
}

class DenoCollector implements Collector {
  readonly #session: Session;
  #file: FileScope | undefined;

  constructor(session: Session) {
    this.#session = session;
    const test = registrar((definition) => this.#add(definition));
    test.sanitizer = (options: object): void => {
      if (Object.values(options).includes(true)) warnOfUnhonoured("Deno.test.sanitizer", callerPlace());
    };
    for (const name of hookNames) test[name] = (hook: () => unknown): void => this.#loadingFile().addHook(name, hook);
    addToDeno({ test });
  }

  beforeLoad({ module }: TestFile): void {
    this.#file = new FileScope(this.#session, module);
  }

  afterLoad(): Findings {
    const cases = this.#loadingFile().cases();
    this.#file = undefined;
    return { cases };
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
    throw nestedTestError();
  }
}
