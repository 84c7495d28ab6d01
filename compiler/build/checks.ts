import type { CheckResult } from "../check/context.ts";
import type { FileSpec, SourceCheck } from "../compat/runner-project.ts";
import { type Diagnostic, diagnosticsOf } from "../diagnostic.ts";
import type { Toolchain } from "../graph/toolchain.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import { memoize } from "../util/memoize.ts";

/** The type checks of a build. All the groups of files that a toolchain judges share one. */
export class Checks {
  readonly #groups = new Map<Toolchain, string[][]>();
  readonly #sourceChecks = new Set<SourceCheck>();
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

  /** Where a runner checks a whole tsconfig, the first file to ask gets the errors that no test has as its own. */
  addSources(toolchain: Toolchain, { sourceCheck, tsconfig }: FileSpec): (() => Promise<Diagnostic[]>) | undefined {
    if (!sourceCheck?.countsSources || tsconfig === undefined || this.#sourceChecks.has(sourceCheck)) return undefined;
    this.#sourceChecks.add(sourceCheck);
    try {
      const roots = toolchain.rootsOf(tsconfig);
      const tests = new Set(roots.filter(sourceCheck.isTest));
      const sources = roots.filter((file) => !tests.has(file));
      const check = this.add(toolchain, sources);
      return async () => (await check(false)).errors.filter(({ file }) => !tests.has(file!));
    } catch (error) {
      return async () => diagnosticsOf(error);
    }
  }

  /** Starts those that are sure to be needed. */
  start(): void {
    for (const [toolchain, groups] of this.#groups)
      if (groups.flat().some(isTypeScriptFileName)) this.#results(toolchain)(false);
  }
}
