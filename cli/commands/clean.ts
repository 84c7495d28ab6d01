import { Cache } from "../../compiler/cache/cache.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import type { Invocation } from "../flags.ts";

export function clean({ positionals }: Invocation): number {
  if (positionals.length > 0) throw new UsageError("clean empties the whole cache, and takes no arguments");
  new Cache().empty();
  return 0;
}
