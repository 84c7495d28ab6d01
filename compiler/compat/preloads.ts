// Modules that a runner is told to load before the tests.
import { resolve } from "node:path";
import { isCompiler } from "../../runtime/protocol/compilers.ts";
import { BuildError } from "../diagnostic.ts";
import { NodeResolver } from "../resolve/node-resolver.ts";

/** Gives nothing for one that we have no need of. */
export function fileToPreload(name: string, folder: string): string | undefined {
  if (isCompiler(name)) return undefined;
  const resolver = new NodeResolver();
  const attempts = [resolve(folder, name), name].flatMap((specifier) => [
    resolver.resolve(folder, specifier, "require"),
    resolver.resolve(folder, specifier, "import"),
  ]);
  const file = attempts.find(({ path }) => path !== undefined)?.path;
  if (file === undefined)
    throw new BuildError({
      message: `cannot find "${name}", which is to load before the tests: install it, or fix the path`,
    });
  return file;
}
