import { BuildError } from "../diagnostic.ts";
import { isInNodeModules } from "../disk/paths.ts";
import { isSourceFileName } from "../project/file-names.ts";
import type { TsConfig } from "../project/tsconfig-file.ts";
import { memoize } from "../util/memoize.ts";
import type { CheckContext } from "./context.ts";

/** Where the type errors of a file are judged, as one tsconfig's program sees it. */
export type Jurisdiction = (file: string) => "here" | "elsewhere" | "nowhere";

export function jurisdictionOf({ configs, configOf, lenders }: CheckContext, config: TsConfig): Jurisdiction {
  return memoize((file) => {
    if (isInNodeModules(file) || lenders.has(file)) return "nowhere";
    if (!isSourceFileName(file)) return "here";
    try {
      const own = configOf(file);
      // A file with no tsconfig is its importer's, as it is for tsc.
      if (own === config || own === configs.defaults) return "here";
      // So is one that only an import brings into a sibling of its tsconfig, such as a helper of tests.
      const isStray = config.path !== undefined && own.dir === config.dir && !configs.includes(own, file);
      return isStray ? "here" : "elsewhere";
    } catch (error) {
      // A bad tsconfig is reported when its turn comes.
      if (error instanceof BuildError) return "elsewhere";
      throw error;
    }
  });
}
