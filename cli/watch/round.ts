// One run of the packages that are due, which a save or a key can drop.
import { Files } from "../../compiler/disk/files.ts";
import { parseFilter } from "../../runtime/protocol/filter.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { Narrowing, Request } from "./controls.ts";

export class Round {
  readonly options: RunOptions;
  readonly #abort = new AbortController();
  readonly #files: Files;

  /** `files` are those from which it was built. */
  constructor(files: Files, given: RunOptions, narrowing: Narrowing | undefined, request: Request | undefined) {
    const { flags, options, updatesSnapshots } = given;
    const run = narrowing?.run;
    this.#files = files;
    this.options = {
      ...given,
      // Whoever presses a key wants the tests to run, and a count keeps them out of the result cache.
      flags: { ...flags, run: run ?? flags.run, count: flags.count ?? (request && "1") },
      options: run === undefined ? options : { ...options, run: parseFilter("--run", run) },
      updatesSnapshots: updatesSnapshots || request === "update",
    };
  }

  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  drop(): void {
    this.#abort.abort();
  }

  /** Whether the file is one of its sources, and is no longer what was built. An update writes in those itself. */
  isOutdatedBy(path: string): boolean {
    if (this.options.updatesSnapshots || !this.#files.hasRead(path)) return false;
    return this.#files.hash(path) !== new Files().hash(path);
  }
}
