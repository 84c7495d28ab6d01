import { diagnosticsOf } from "../diagnostic.ts";
import { groupBy } from "../group-by.ts";
import type { TsConfig } from "../project/tsconfig-file.ts";
import { Checker } from "./checker.ts";
import type { CheckContext, CheckResult } from "./context.ts";

/** The files of one group that share a tsconfig. */
interface Part {
  config: TsConfig;
  roots: string[];
  /** The results of all the parts of its group. */
  results: Promise<CheckResult>[];
}

/** Checks groups of files with one checker for each tsconfig. A bad tsconfig fails only the groups that use it. */
export function checkByConfig(
  context: CheckContext,
  configOf: (file: string) => TsConfig,
  groups: string[][],
  listOnly: boolean,
): Promise<CheckResult>[] {
  const parts: Part[] = [];
  const resultsByGroup = groups.map((files) => {
    const results: Promise<CheckResult>[] = [];
    try {
      for (const [config, roots] of groupBy(files, configOf)) parts.push({ config, roots, results });
    } catch (error) {
      results.push(failure(error));
    }
    return results;
  });
  for (const [config, sharing] of groupBy(parts, (part) => part.config)) {
    try {
      const roots = sharing.map((part) => part.roots);
      const results = new Checker(context, config).check(roots, listOnly);
      sharing.forEach((part, index) => part.results.push(results[index]!));
    } catch (error) {
      for (const part of sharing) part.results.push(failure(error));
    }
  }
  return resultsByGroup.map(joinResults);
}

function failure(error: unknown): Promise<CheckResult> {
  return Promise.resolve({ errors: diagnosticsOf(error), constEnums: [] });
}

async function joinResults(pending: Promise<CheckResult>[]): Promise<CheckResult> {
  const results = await Promise.all(pending);
  return {
    errors: results.flatMap(({ errors }) => errors),
    constEnums: results.flatMap(({ constEnums }) => constEnums),
  };
}
