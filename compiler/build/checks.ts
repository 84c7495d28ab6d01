import type { CheckResult } from "../check/context.ts";
import type { Toolchain } from "../graph/toolchain.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import { memoize } from "../util/memoize.ts";

/** The type checks of a build. All the groups of files that a toolchain judges share one. */
export class Checks {
  readonly #groups = new Map<Toolchain, string[][]>();
  readonly #results = memoize((toolchain: Toolchain) =>
    memoize((listOnly: boolean) => toolchain.check(this.#groups.get(toolchain)!, listOnly)),
  );

  /** Gives the way to the group's share. With `listOnly`, no errors are looked for. */
  add(toolchain: Toolchain, roots: string[]): (listOnly: boolean) => Promise<CheckResult> {
    if (roots.length === 0) return async () => ({ errors: [], constEnums: [] });
    const groups = this.#groups.get(toolchain) ?? [];
    this.#groups.set(toolchain, groups);
    const index = groups.push(roots) - 1;
    return (listOnly) => this.#results(toolchain)(listOnly)[index]!;
  }

  /** Starts those that are sure to be needed. */
  start(): void {
    for (const [toolchain, groups] of this.#groups)
      if (groups.flat().some(isTypeScriptFileName)) this.#results(toolchain)(false);
  }
}
