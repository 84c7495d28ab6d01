// What a module's specifiers mean: to our resolver, or to that of its runner.
import type { Rules } from "../compat/rules.ts";
import { Resolver } from "../resolve/resolver.ts";
import { splitQuery } from "./load/assets.ts";
import type { Import, Pipeline } from "./load/pipeline.ts";
import type { Found, ModuleRef } from "./module.ts";

export interface Finders {
  resolver: Resolver;
  pipeline: Pipeline | undefined;
  rules: Rules | undefined;
}

/** One with `isHelper` may have been added by our compiler. */
export type Request = Import & { isHelper?: boolean };

/** The runner is asked once, for all that it is to find. */
export async function findAll(
  importer: ModuleRef,
  requests: Request[],
  { resolver, pipeline, rules }: Finders,
): Promise<Found[]> {
  const askOurs = async (request: Request): Promise<Found | undefined> => {
    // To Jest, `?raw` is a part of the name.
    const { specifier, query } = rules?.jestFiles ? { specifier: request.specifier } : splitQuery(request.specifier);
    if (request.isHelper && Resolver.isHelper(specifier)) return resolver.resolveHelper(specifier, request.mode);
    if (specifier !== "tsgo/testing" && pipeline?.resolvesFor(importer, request.mode)) return undefined;
    const resolution = await resolver.resolve(specifier, importer, request.mode);
    const found = resolution.kind === "file" ? { ...resolution, query } : resolution;
    return pipeline?.doubts(importer, request, found) ? undefined : found;
  };
  const ours = await Promise.all(requests.map(askOurs));
  const open = requests.filter((_, index) => !ours[index]);
  const runners = open.length > 0 ? await pipeline!.resolve(importer, open) : [];
  return ours.map((found) => found ?? runners.shift()!);
}
